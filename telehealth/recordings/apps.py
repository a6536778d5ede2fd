from django.apps import AppConfig
from prometheus_client import REGISTRY

from telehealth.monitoring.collectors import DatabaseCollector


class RecordingsConfig(AppConfig):
    name = "telehealth.recordings"

    def ready(self) -> None:
        from telehealth.recordings.metrics import work_metrics

        REGISTRY.register(DatabaseCollector(work_metrics))
