from typing import Any

from django.db import migrations

from telehealth.accounts.encryption import seal


def seal_plain_secrets(apps: Any, editor: Any) -> None:
    """The first release stored authenticator secrets as plain text."""
    for row in apps.get_model("mfa.Authenticator").objects.all():
        for key in row.data.keys() & {"secret", "seed"}:
            if not row.data[key].startswith("sealed:"):
                row.data[key] = seal(row.data[key])
                row.save(update_fields=["data"])


class Migration(migrations.Migration):
    dependencies = [("accounts", "0004_seal_authenticators")]

    operations = [migrations.RunPython(seal_plain_secrets, migrations.RunPython.noop)]
