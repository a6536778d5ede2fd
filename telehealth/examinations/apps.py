from django.apps import AppConfig


class ExaminationsConfig(AppConfig):
    name = "telehealth.examinations"

    def ready(self) -> None:
        from telehealth.examinations.grouping import follow_recording, reopen_without
        from telehealth.recordings.hooks import entered_in_error, recording_changed

        recording_changed.connect(follow_recording)
        entered_in_error.connect(reopen_without)
