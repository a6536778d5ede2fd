from django.apps import AppConfig
from prometheus_client import REGISTRY

from telehealth.core.collecting import DatabaseCollector


class OperationsConfig(AppConfig):
    name = "telehealth.operations"

    def ready(self) -> None:
        from telehealth.core.jobs.runner import job_metrics

        REGISTRY.register(DatabaseCollector(job_metrics))
