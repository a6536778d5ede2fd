from typing import Any

from django.db import migrations

from telehealth.accounts.authenticators import reseal_authenticators


def seal(apps: Any, editor: Any) -> None:
    reseal_authenticators(apps.get_model("mfa.Authenticator"))


class Migration(migrations.Migration):
    dependencies = [("accounts", "0003_identity_and_token_limits"), ("mfa", "0001_initial")]

    operations = [migrations.RunPython(seal)]
