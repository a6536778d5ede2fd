from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "telehealth.reports"

    def ready(self) -> None:
        from telehealth.desk import timeline
        from telehealth.reports.policy import on_timeline

        timeline.SOURCES["reports/timeline.html"] = on_timeline
