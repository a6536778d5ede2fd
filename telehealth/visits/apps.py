from django.apps import AppConfig
from django.core import checks


class VisitsConfig(AppConfig):
    name = "telehealth.visits"

    def ready(self) -> None:
        from telehealth.recordings.hooks import recording_created
        from telehealth.visits import exams, ice

        checks.register(ice.check_settings)
        recording_created.connect(exams.link_recording)
