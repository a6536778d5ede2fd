from django.apps import AppConfig


class ArteriesConfig(AppConfig):
    name = "telehealth.arteries"

    def ready(self) -> None:
        from telehealth.arteries.kind import ARTERY_EXAM
        from telehealth.recordings import kinds

        kinds.register("aog", ARTERY_EXAM)
