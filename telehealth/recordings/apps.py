from django.apps import AppConfig
from prometheus_client import REGISTRY


class RecordingsConfig(AppConfig):
    name = "telehealth.recordings"

    def ready(self) -> None:
        from telehealth.recordings import kinds
        from telehealth.recordings.heart_live import LIVE_READERS
        from telehealth.recordings.metrics import WorkCollector

        REGISTRY.register(WorkCollector())
        heart = kinds.ExamKind(
            review_template="recordings/heart_review.html", live_readers=LIVE_READERS
        )
        kinds.register("ear", heart)
        kinds.register("chest", heart)
