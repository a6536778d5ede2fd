import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(help_text="Of its `JobType`.", max_length=64)),
                (
                    "arguments",
                    models.JSONField(default=list, help_text="Ids and names, never a secret."),
                ),
                ("queue", models.CharField(max_length=16)),
                (
                    "rank",
                    models.PositiveSmallIntegerField(
                        help_text="In a queue, the lowest goes first."
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=8,
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "crashes",
                    models.PositiveSmallIntegerField(
                        default=0, help_text="Attempts whose worker died."
                    ),
                ),
                (
                    "error",
                    models.TextField(
                        blank=True, help_text="The last one, in words that name nobody."
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("due_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "alive_at",
                    models.DateTimeField(help_text="The last sign from its worker.", null=True),
                ),
                (
                    "caused_by",
                    models.ForeignKey(
                        help_text="Who is told if it finally fails.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        help_text="Whom it is for, such as an email's recipient.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["rank", "due_at", "id"],
                "indexes": [
                    models.Index(fields=["status", "queue", "rank", "due_at"], name="next_jobs")
                ],
            },
        ),
    ]
