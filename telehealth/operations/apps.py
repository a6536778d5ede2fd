from django.apps import AppConfig
from prometheus_client import REGISTRY


class OperationsConfig(AppConfig):
    name = "telehealth.operations"

    def ready(self) -> None:
        from telehealth.operations.metrics import JobCollector

        REGISTRY.register(JobCollector())
