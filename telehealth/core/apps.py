from importlib import import_module

from django.apps import AppConfig


class CoreConfig(AppConfig):
    name = "telehealth.core"

    def ready(self) -> None:
        import_module("telehealth.core.checks")
        import_module("telehealth.celery")  # so that tasks are queued on the configured broker
