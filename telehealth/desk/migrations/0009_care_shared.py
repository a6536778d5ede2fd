from typing import Any

from django.db import migrations


def reword(apps: Any, editor: Any) -> None:
    """Both kinds tell the patient that their sender can now see the record."""
    old = apps.get_model("desk.Notification").objects.filter(kind="care_shared")
    old.update(kind="care_taken_up")


class Migration(migrations.Migration):
    dependencies = [("desk", "0008_summary_history_and_answers")]

    operations = [migrations.RunPython(reword, migrations.RunPython.noop)]
