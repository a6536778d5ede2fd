from django.apps import AppConfig
from prometheus_client import REGISTRY


class RecordingsConfig(AppConfig):
    name = "telehealth.recordings"

    def ready(self) -> None:
        from telehealth.recordings.metrics import WorkCollector

        REGISTRY.register(WorkCollector())
