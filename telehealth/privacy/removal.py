"""Deleting rows together with all that hangs from them, and then their files."""

from collections import defaultdict
from typing import Any

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import FileField, ProtectedError, QuerySet, RestrictedError

from telehealth.core.events import queue
from telehealth.privacy import ledger
from telehealth.privacy.holdings import Holdings, fields_of, holdings, rows
from telehealth.privacy.models import DoomedFile
from telehealth.recordings.models import Recording


@transaction.atomic
def remove(doomed: QuerySet[Any]) -> None:
    from telehealth.privacy.tasks import delete_files

    held = holdings(doomed)
    if shared := [model._meta.label for model in held if model._meta.label in ledger.SHARED]:
        raise RuntimeError(f"Nothing was deleted, since it would take shared rows: {shared}.")
    if DoomedFile.objects.bulk_create(DoomedFile(name=name) for name in _file_names(held)):
        queue(delete_files)
    _delete(doomed)


def delete_doomed_files() -> None:
    """One that storage will not delete stays listed, and does not hold up the rest."""
    failure = None
    for doomed in DoomedFile.objects.order_by("pk"):
        try:
            _delete_stored(doomed.name)
        except OSError as error:
            failure = error
        else:
            doomed.delete()
    if failure:
        raise failure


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


def _delete_stored(name: str) -> None:
    if name.endswith("/"):
        try:
            folders, files = default_storage.listdir(name)
        except FileNotFoundError:
            return
        for inner in (*(f"{folder}/" for folder in folders), *files):
            _delete_stored(name + inner)
    default_storage.delete(name.rstrip("/"))
