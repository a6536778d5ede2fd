from importlib import import_module

from django.apps import AppConfig
from django.db.models import F, Q


class SafetyConfig(AppConfig):
    name = "telehealth.safety"

    def ready(self) -> None:
        from telehealth.desk import looked_at, timeline

        import_module("telehealth.safety.receivers")
        import_module("telehealth.safety.misfiled")
        looked_at.SIGNS.append(Q(urgent_item__acknowledged_at__isnull=False))
        timeline.SOURCES["safety/timeline.html"] = lambda _, patient: (
            patient.urgent_items.select_related("owner"),
            F("created_at"),
        )
