from django.apps import AppConfig
from prometheus_client import REGISTRY

from telehealth.monitoring.collectors import DatabaseCollector


class OperationsConfig(AppConfig):
    name = "telehealth.operations"

    def ready(self) -> None:
        from telehealth.jobs.runner import job_metrics

        REGISTRY.register(DatabaseCollector(job_metrics))
