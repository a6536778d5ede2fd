from typing import Any

from django.db import migrations, models

import telehealth.studies.models.enrolment


def queue_unfinished_orders(apps: Any, editor: Any) -> None:
    Job = apps.get_model("core.Job")
    for name in (
        "studies.tunedmodel",
        "studies.listeningtest",
        "studies.export",
        "studies.pairscore",
    ):
        unfinished = apps.get_model(name).objects.filter(status__in=["queued", "running"])
        Job.objects.bulk_create(
            Job(name=name, arguments=[str(pk)], queue="batch", rank=3, due_at=at)
            for pk, at in unfinished.values_list("pk", "created_at")
        )


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0001_initial"),
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.RunPython(queue_unfinished_orders, migrations.RunPython.noop),
        migrations.RemoveField(
            model_name="export",
            name="alive_at",
        ),
        migrations.RemoveField(
            model_name="export",
            name="attempts",
        ),
        migrations.RemoveField(
            model_name="listeningtest",
            name="alive_at",
        ),
        migrations.RemoveField(
            model_name="listeningtest",
            name="attempts",
        ),
        migrations.RemoveField(
            model_name="pairscore",
            name="alive_at",
        ),
        migrations.RemoveField(
            model_name="pairscore",
            name="attempts",
        ),
        migrations.RemoveField(
            model_name="tunedmodel",
            name="alive_at",
        ),
        migrations.RemoveField(
            model_name="tunedmodel",
            name="attempts",
        ),
        migrations.AlterField(
            model_name="study",
            name="exams",
            field=models.CharField(
                choices=telehealth.studies.models.enrolment.exam_choices,
                default=telehealth.studies.models.enrolment.all_exams,
                max_length=200,
            ),
        ),
    ]
