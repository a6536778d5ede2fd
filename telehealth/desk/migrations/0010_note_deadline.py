from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("desk", "0009_care_shared"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="symptomreport",
            name="read_by",
            field=models.DateTimeField(
                help_text="When its text becomes an urgent item, unless it has been read.",
                null=True,
            ),
        ),
        migrations.AddIndex(
            model_name="symptomreport",
            index=models.Index(
                condition=models.Q(("read_by__isnull", False)),
                fields=["read_by"],
                name="unread_notes",
            ),
        ),
    ]
