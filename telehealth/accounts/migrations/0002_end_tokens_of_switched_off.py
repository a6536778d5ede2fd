from typing import Any

from django.db import migrations


def end_tokens(apps: Any, editor: Any) -> None:
    apps.get_model("accounts.ApiToken").objects.filter(user__is_active=False).delete()


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [migrations.RunPython(end_tokens, migrations.RunPython.noop)]
