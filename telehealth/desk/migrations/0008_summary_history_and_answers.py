from typing import Any

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


def begin_histories(apps: Any, schema_editor: Any) -> None:
    """Each summary that exists becomes the first entry of its history."""
    revision = apps.get_model("desk", "SummaryRevision")
    summaries = apps.get_model("desk", "ClinicalSummary").objects.values(
        "patient_id", "referred_for", "conditions", "medicines", created_at=models.F("updated_at")
    )
    revision.objects.bulk_create(revision(**summary) for summary in summaries)


class Migration(migrations.Migration):
    dependencies = [
        ("desk", "0007_patient_message"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="patientmessage",
            name="answered_by",
            field=models.ForeignKey(
                help_text="Null if the patient wrote it.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.CreateModel(
            name="SummaryRevision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "referred_for",
                    models.TextField(
                        blank=True, max_length=1000, verbose_name="reason for referral"
                    ),
                ),
                ("conditions", models.TextField(blank=True, max_length=1000)),
                ("medicines", models.TextField(blank=True, max_length=1000)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "patient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="summary_revisions",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.RunPython(begin_histories, migrations.RunPython.noop),
    ]
