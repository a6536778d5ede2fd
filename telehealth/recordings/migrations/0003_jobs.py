from typing import Any

from django.db import migrations, models

import telehealth.exams.registry


def queue_unfinished_analyses(apps: Any, editor: Any) -> None:
    Job, Analysis = apps.get_model("core.Job"), apps.get_model("recordings.Analysis")
    unfinished = Analysis.objects.filter(status__in=["queued", "running"])
    Job.objects.bulk_create(
        Job(name="recordings.analyse", arguments=[str(pk)], queue="batch", rank=1, due_at=at)
        for pk, at in unfinished.values_list("pk", "created_at")
    )


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0001_initial"),
        ("recordings", "0002_list_indexes"),
    ]

    operations = [
        migrations.RunPython(queue_unfinished_analyses, migrations.RunPython.noop),
        migrations.RemoveField(
            model_name="analysis",
            name="alive_at",
        ),
        migrations.AlterField(
            model_name="recording",
            name="kind",
            field=models.CharField(choices=telehealth.exams.registry.choices, max_length=8),
        ),
    ]
