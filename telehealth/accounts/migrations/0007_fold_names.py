from typing import Any

from django.db import migrations

from telehealth.core.folding import fold


def fold_names(apps: Any, editor: Any) -> None:
    people = apps.get_model("accounts.User")._base_manager
    for pk, name in list(people.values_list("pk", "name")):
        people.filter(pk=pk).update(folded_name=fold(name))


class Migration(migrations.Migration):
    dependencies = [("accounts", "0006_names_languages_and_batches")]

    operations = [migrations.RunPython(fold_names, migrations.RunPython.noop)]
