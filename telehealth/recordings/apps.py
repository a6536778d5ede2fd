from django.apps import AppConfig


class RecordingsConfig(AppConfig):
    name = "telehealth.recordings"

    def ready(self) -> None:
        from telehealth.recordings import kinds
        from telehealth.recordings.heart_live import LIVE_READERS

        heart = kinds.ExamKind(
            review_template="recordings/heart_review.html", live_readers=LIVE_READERS
        )
        kinds.register("ear", heart)
        kinds.register("chest", heart)
