from typing import Any

from django.db import migrations

from telehealth.accounts.authenticators import reseal_authenticators


def seal(apps: Any, editor: Any) -> None:
    reseal_authenticators(apps.get_model("mfa.Authenticator"))


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_end_tokens_of_switched_off"), ("mfa", "0001_initial")]

    operations = [migrations.RunPython(seal)]
