from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "telehealth.reports"

    def ready(self) -> None:
        from telehealth.accounts.hooks import care_changed
        from telehealth.desk import timeline
        from telehealth.recordings.hooks import entered_in_error, restored
        from telehealth.reports.duties import adopt_drafts
        from telehealth.reports.policy import on_timeline
        from telehealth.reports.services import follow_misfiling

        care_changed.connect(adopt_drafts)
        entered_in_error.connect(follow_misfiling)
        restored.connect(follow_misfiling)

        timeline.SOURCES["reports/timeline.html"] = on_timeline
