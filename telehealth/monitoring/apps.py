from importlib import import_module

from django.apps import AppConfig


class MonitoringConfig(AppConfig):
    name = "telehealth.monitoring"

    def ready(self) -> None:
        import_module("telehealth.monitoring.pulse")
