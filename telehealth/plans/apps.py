from importlib import import_module

from django.apps import AppConfig
from django.db.models import F


class PlansConfig(AppConfig):
    name = "telehealth.plans"

    def ready(self) -> None:
        from telehealth.desk import timeline

        import_module("telehealth.plans.receivers")
        timeline.SOURCES["plans/timeline.html"] = lambda _, p: (p.plans.all(), F("created_at"))
