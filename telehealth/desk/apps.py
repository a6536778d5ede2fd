from importlib import import_module

from django.apps import AppConfig


class DeskConfig(AppConfig):
    name = "telehealth.desk"

    def ready(self) -> None:
        import_module("telehealth.desk.receivers")
