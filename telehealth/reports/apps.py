from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "telehealth.reports"

    def ready(self) -> None:
        from telehealth.desk import timeline
        from telehealth.recordings.hooks import entered_in_error
        from telehealth.reports.policy import on_timeline
        from telehealth.reports.services import retract_recording

        entered_in_error.connect(retract_recording)

        timeline.SOURCES["reports/timeline.html"] = on_timeline
