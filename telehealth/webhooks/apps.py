from importlib import import_module

from django.apps import AppConfig


class WebhooksConfig(AppConfig):
    name = "telehealth.webhooks"

    def ready(self) -> None:
        import_module("telehealth.webhooks.receivers")
