from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import pre_save
from prometheus_client import REGISTRY

from telehealth.monitoring.collectors import DatabaseCollector


class RecordingsConfig(AppConfig):
    name = "telehealth.recordings"

    def ready(self) -> None:
        from telehealth.recordings.ageing import follow_birth_date
        from telehealth.recordings.metrics import work_metrics

        REGISTRY.register(DatabaseCollector(work_metrics))
        pre_save.connect(follow_birth_date, sender=settings.AUTH_USER_MODEL)
