from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("visits", "0003_offers_and_erased_authors"),
    ]

    operations = [
        migrations.AddField(
            model_name="seat",
            name="stays",
            field=models.JSONField(
                default=list,
                help_text="[start, end] of each time in the room once let in. The last end may be null.",
            ),
        ),
    ]
