from datetime import timedelta
from typing import Any

from django.db import migrations, models
from django.utils import timezone


def start_second_deadlines(apps: Any, editor: Any) -> None:
    taken = apps.get_model("safety.UrgentItem").objects.exclude(acknowledged_at=None)
    taken.filter(closed_at=None).update(escalates_at=timezone.now() + timedelta(hours=2))


class Migration(migrations.Migration):
    dependencies = [
        ("safety", "0002_items_for_open_emergencies"),
    ]

    operations = [
        migrations.AddField(
            model_name="urgentitem",
            name="is_overdue",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="It was taken, and its second deadline passed.",
            ),
        ),
        migrations.AlterField(
            model_name="urgentitem",
            name="cause",
            field=models.CharField(
                choices=[
                    ("symptoms", "Emergency symptoms"),
                    ("result", "Dangerous result"),
                    ("note", "Unread note about symptoms"),
                ],
                max_length=8,
            ),
        ),
        migrations.RunPython(start_second_deadlines, migrations.RunPython.noop),
    ]
