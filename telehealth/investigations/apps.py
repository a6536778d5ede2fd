from importlib import import_module

from django.apps import AppConfig
from django.db.models import F


class InvestigationsConfig(AppConfig):
    name = "telehealth.investigations"

    def ready(self) -> None:
        from telehealth.desk import timeline

        import_module("telehealth.investigations.receivers")
        timeline.SOURCES["investigations/timeline.html"] = lambda _, patient: (
            patient.investigations.all(),
            F("created_at"),
        )
