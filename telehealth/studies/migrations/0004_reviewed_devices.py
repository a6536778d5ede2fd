from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0003_full_rate"),
    ]

    operations = [
        migrations.AddField(
            model_name="export",
            name="reviewed_devices",
            field=models.JSONField(
                default=list, help_text="The device names that may leave. Any other is numbered."
            ),
        ),
    ]
