from typing import Any

from django.db import migrations


def queue_waiting_work(apps: Any, editor: Any) -> None:
    Job = apps.get_model("core.Job")
    Job.objects.bulk_create(
        Job(name="files.delete", arguments=[name], queue="batch", rank=2)
        for name in apps.get_model("privacy.DoomedFile").objects.values_list("name", flat=True)
    )
    waiting = apps.get_model("privacy.DataCopy").objects.filter(status="waiting")
    Job.objects.bulk_create(
        Job(name="privacy.copy", arguments=[str(pk)], queue="batch", rank=2, person_id=person)
        for pk, person in waiting.values_list("pk", "person")
    )


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0001_initial"),
        ("privacy", "0001_initial"),
    ]

    operations = [
        migrations.RunPython(queue_waiting_work, migrations.RunPython.noop),
        migrations.DeleteModel(
            name="DoomedFile",
        ),
        migrations.RemoveField(
            model_name="datacopy",
            name="attempts",
        ),
        migrations.RemoveField(
            model_name="datacopy",
            name="started_at",
        ),
    ]
