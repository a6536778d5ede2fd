from importlib import import_module

from django.apps import AppConfig


class ReceptionConfig(AppConfig):
    name = "telehealth.reception"

    def ready(self) -> None:
        import_module("telehealth.reception.receivers")
