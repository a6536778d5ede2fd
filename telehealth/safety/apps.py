from importlib import import_module

from django.apps import AppConfig
from django.db.models import F


class SafetyConfig(AppConfig):
    name = "telehealth.safety"

    def ready(self) -> None:
        from telehealth.desk import timeline

        import_module("telehealth.safety.receivers")
        timeline.SOURCES["safety/timeline.html"] = lambda _, patient: (
            patient.urgent_items.select_related("owner"),
            F("created_at"),
        )
