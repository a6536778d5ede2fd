"""An emergency that nobody had followed up becomes an item, which the next sweep gives an owner."""

from typing import Any

from django.db import migrations


def add_items(apps: Any, editor: Any) -> None:
    reports = apps.get_model("desk", "SymptomReport").objects
    for report in reports.filter(is_emergency=True, followed_up_at=None):
        apps.get_model("safety", "UrgentItem").objects.get_or_create(
            symptom_report=report,
            defaults={
                "patient_id": report.patient_id,
                "cause": "symptoms",
                "created_at": report.created_at,
            },
        )


class Migration(migrations.Migration):
    dependencies = [("safety", "0001_initial")]
    operations = [migrations.RunPython(add_items, migrations.RunPython.noop)]
