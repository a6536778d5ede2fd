from functools import partial

from django.apps import AppConfig
from prometheus_client import REGISTRY


class RecordingsConfig(AppConfig):
    name = "telehealth.recordings"

    def ready(self) -> None:
        from telehealth.recordings import kinds
        from telehealth.recordings.heart_live import live_readers
        from telehealth.recordings.metrics import WorkCollector

        REGISTRY.register(WorkCollector())
        heart = partial(kinds.ExamKind, review_template="recordings/heart_review.html")
        kinds.register("ear", heart(live_readers=live_readers("ear")))
        kinds.register("chest", heart(live_readers=live_readers("chest")))
