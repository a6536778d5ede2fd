from datetime import timedelta
from typing import Any

from django.db import migrations, models
from django.utils import timezone

import telehealth.exams.registry


def queue_unsent_emails(apps: Any, editor: Any) -> None:
    Job, Notification = apps.get_model("core.Job"), apps.get_model("desk.Notification")
    # Those over a day old had been given up.
    unsent = Notification.objects.filter(
        emailed_at=None, created_at__gt=timezone.now() - timedelta(days=1)
    )
    Job.objects.bulk_create(
        Job(
            name="email.notification",
            arguments=[str(pk)],
            queue="batch",
            rank=0,
            person_id=recipient,
        )
        for pk, recipient in unsent.values_list("pk", "recipient")
    )


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0001_initial"),
        ("desk", "0002_list_indexes"),
    ]

    operations = [
        migrations.RunPython(queue_unsent_emails, migrations.RunPython.noop),
        migrations.RemoveIndex(
            model_name="notification",
            name="notifications_to_email",
        ),
        migrations.RemoveField(
            model_name="notification",
            name="emailed_at",
        ),
        migrations.AlterField(
            model_name="examrequest",
            name="kind",
            field=models.CharField(choices=telehealth.exams.registry.choices, max_length=8),
        ),
    ]
