"""Deleting rows together with all that hangs from them, and then their files."""

from collections import defaultdict
from typing import Any

from django.db import transaction
from django.db.models import FileField, ProtectedError, QuerySet, RestrictedError

from telehealth.jobs.deleting import delete_files
from telehealth.privacy import export_rules
from telehealth.privacy.personal_data import Holdings, fields_of, holdings, rows
from telehealth.recordings.models import Recording


@transaction.atomic
def remove(doomed: QuerySet[Any]) -> None:
    held = holdings(doomed)
    if shared := [model._meta.label for model in held if model._meta.label in export_rules.SHARED]:
        raise RuntimeError(f"Nothing was deleted, since it would take shared rows: {shared}.")
    delete_files(_file_names(held))
    _delete(doomed)


def _file_names(held: Holdings) -> list[str]:
    names = [
        name
        for model, keys in held.items()
        for field in fields_of(model, FileField)
        for name in rows(model, keys).values_list(field, flat=True)
        if name
    ]
    # A worker that died may have left files in a recording's folder that no row names.
    return names + [f"recordings/{pk}/" for pk in held.get(Recording, ())]


def _delete(doomed: QuerySet[Any]) -> None:
    """Through Django, so that other apps' delete signals run while their links still stand."""
    try:
        doomed.delete()
    except (ProtectedError, RestrictedError) as refusal:
        in_the_way = defaultdict(set)
        for row in refusal.args[1]:
            in_the_way[type(row)].add(row.pk)
        for model, keys in in_the_way.items():
            _delete(rows(model, keys))
        _delete(doomed.all())
