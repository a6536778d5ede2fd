from typing import Any

from django.db import migrations, models


def name_destinations(apps: Any, editor: Any) -> None:
    jobs = apps.get_model("core.Job").objects
    jobs.filter(name__startswith="email.").update(destination="mail")
    for job in jobs.filter(name="webhooks.deliver"):
        jobs.filter(pk=job.pk).update(destination=job.arguments[0])


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0001_initial"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="job",
            name="next_jobs",
        ),
        migrations.AddField(
            model_name="job",
            name="destination",
            field=models.CharField(
                blank=True,
                db_default="",
                help_text="The outside service that it calls, if any. The courier runs such a job.",
                max_length=64,
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                fields=["status", "destination", "queue", "rank", "due_at"], name="next_jobs"
            ),
        ),
        migrations.RunPython(name_destinations, migrations.RunPython.noop),
    ]
