from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0003_jobs"),
    ]

    operations = [
        migrations.AddField(
            model_name="recording",
            name="was_read",
            field=models.BooleanField(default=False, help_text="At any time, even if now unread."),
        ),
    ]
