from typing import Any

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


def mark_old_revisions_shared(apps: Any, editor: Any) -> None:
    """A revision from before wording could be kept back was shared, and now says so."""
    revisions = apps.get_model("recordings", "AnnotationRevision").objects
    for revision in revisions.exclude(content__has_key="is_wording_shared"):
        revision.content["is_wording_shared"] = True
        revision.save(update_fields=["content"])


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0007_pieces_and_clipping"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AlterField(
            model_name="annotation",
            name="is_wording_shared",
            field=models.BooleanField(
                default=False,
                help_text="If not, only cardiologists read its label, timing, grade and text.",
            ),
        ),
        migrations.CreateModel(
            name="UploadReceipt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=64)),
                (
                    "request_sha256",
                    models.CharField(help_text="Of the fields that finished it.", max_length=64),
                ),
                ("was_new", models.BooleanField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="recordings.recording",
                    ),
                ),
                (
                    "sender",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("sender", "key"), name="one_receipt_a_key")
                ],
            },
        ),
        migrations.RunPython(mark_old_revisions_shared, migrations.RunPython.noop),
    ]
