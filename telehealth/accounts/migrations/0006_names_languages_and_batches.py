import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import telehealth.accounts.language_tags
import telehealth.accounts.models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0005_seal_plain_secrets"),
    ]

    operations = [
        migrations.AddField(
            model_name="user",
            name="folded_name",
            field=telehealth.accounts.models.FoldedNameField(
                blank=True, default="", editable=False
            ),
        ),
        migrations.AlterField(
            model_name="user",
            name="language",
            field=models.CharField(
                blank=True,
                max_length=35,
                validators=[telehealth.accounts.language_tags.validate_language],
            ),
        ),
        migrations.CreateModel(
            name="PatientBatch",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("telling", "Saved, and its people are being told"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=8,
                    ),
                ),
                (
                    "changes",
                    models.JSONField(
                        default=list, help_text="Emptied once they are saved, or refused."
                    ),
                ),
                (
                    "to_tell",
                    models.JSONField(default=list, help_text="Ids, for the messages that follow."),
                ),
                ("told", models.PositiveIntegerField(default=0)),
                ("total", models.PositiveIntegerField(default=0)),
                ("message", models.CharField(max_length=300)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "admin",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
            },
        ),
    ]
