"""Changing many patients at once: all of them or none, and without holding up anyone else.

The rows are prepared first, and saved with their audit events in one short transaction. The
messages and emails follow in small transactions, which a later attempt takes up where they stopped.
"""

import time
from collections.abc import Sequence
from datetime import date, timedelta
from operator import attrgetter
from typing import Any, TypedDict
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from telehealth.accounts import hooks, mail
from telehealth.accounts.models import Care, PatientBatch, Role, User
from telehealth.audit.services import audit_rows
from telehealth.core import bulk
from telehealth.jobs.attempt import Attempt, SupersededError
from telehealth.jobs.types import JobType, add_job
from telehealth.realtime.events import refresh_desks

DONE_AT_ONCE = 25
"""A batch of up to this many patients needs no worker."""
_TOLD_TOGETHER = 50
_HOLDS_THE_LOCK_S = 0.25
_A_JOBS_SHARE_S = 30.0
_TWICE_WITHIN = timedelta(minutes=2)
_SHOWN_FOR = timedelta(hours=12)
_NOT_SAVED = "Nothing was saved. Try again."
_OVERTAKEN = "Nothing was saved, because some of these patients changed meanwhile. Try again."

Status = PatientBatch.Status


class Change(TypedDict):
    patient: str
    is_new: bool
    values: dict[str, str]
    """For a patient who is here already, only fields that are blank."""
    cardiologist: str | None
    """Someone who joins the care team."""
    invite: bool


def change_patients(*, admin: User, changes: Sequence[Change], outcome: str) -> str:
    """Carry the changes out, or have a worker do so. Return what to tell the admin now."""
    is_small = len(changes) <= DONE_AT_ONCE
    with transaction.atomic():
        batch = PatientBatch.objects.create(admin=admin, changes=changes, message=outcome)
        if not is_small:
            add_job(CHANGE_PATIENTS.name, batch.pk, caused_by=admin)
            return (
                f"The changes to {len(changes):,} patients are under way. You can leave this page."
            )
        _save_if_waiting(batch)
        if batch.status == Status.FAILED:
            raise ValidationError(batch.message)
        while _has_more_to_tell(batch):
            _tell_next(batch)
        batch.delete()
    return outcome


def assign(*, admin: User, patients: QuerySet[User], cardiologist: User) -> str:
    """Add a cardiologist to the care teams of these patients."""
    joining = patients.filter(role=Role.PATIENT, merged_into=None)
    joining = joining.exclude(care_received__cardiologist=cardiologist)
    changes = [
        Change(
            patient=str(pk),
            is_new=False,
            values={},
            cardiologist=str(cardiologist.pk),
            invite=False,
        )
        for pk in joining.values_list("pk", flat=True)
    ]
    outcome = f"Patients assigned to {cardiologist.name}: {len(changes):,}."
    return change_patients(admin=admin, changes=changes, outcome=outcome)


def recent_batches() -> QuerySet[PatientBatch]:
    finished = PatientBatch.objects.filter(status__in=(Status.DONE, Status.FAILED))
    old = finished.filter(created_at__lt=timezone.now() - _SHOWN_FOR)
    return PatientBatch.objects.exclude(pk__in=old).defer("changes", "to_tell")[:3]


def _run(attempt: Attempt, batch_id: str) -> None:
    """Do a share of the batch, and leave the rest to a new job, so that other jobs get a turn."""
    if (batch := PatientBatch.objects.filter(pk=batch_id).first()) is None:
        return
    _save_if_waiting(batch)
    until = time.monotonic() + _A_JOBS_SHARE_S
    while _has_more_to_tell(batch) and time.monotonic() < until:
        bulk.let_others_write()
        _tell_next(batch)
    with attempt.finishing():
        if _has_more_to_tell(batch):
            add_job(CHANGE_PATIENTS.name, batch.pk, caused_by=batch.admin)
        else:
            _advance(batch, Status.TELLING, status=Status.DONE, to_tell=[])


def _has_more_to_tell(batch: PatientBatch) -> bool:
    return batch.status == Status.TELLING and batch.told < batch.total


def _save_if_waiting(batch: PatientBatch) -> None:
    if batch.status == Status.WAITING:
        try:
            _save(batch)
        except IntegrityError:
            _advance(batch, Status.WAITING, status=Status.FAILED, changes=[], message=_OVERTAKEN)
        batch.refresh_from_db()


def _save(batch: PatientBatch) -> None:
    people, fills, cares = [], [], []
    events: list[tuple[str, UUID, object]] = []
    to_tell = []
    # In the order of their ids, the indexes are written far faster.
    for change in sorted(batch.changes, key=lambda change: change["patient"]):
        pk, values, joiner = UUID(change["patient"]), change["values"], change["cardiologist"]
        if born := values.get("birth_date"):
            values = values | {"birth_date": date.fromisoformat(born)}
        if change["is_new"]:
            people.append(person := User(pk=pk, role=Role.PATIENT, **values))
            person.set_unusable_password()
            events.append(("person.create", pk, pk))
        elif values:
            blank = {name: None if name == "birth_date" else "" for name in values}
            fills.append((pk, {name: (blank[name], value) for name, value in values.items()}))
            events.append(("identity.change", pk, pk))
        if joiner:
            cares.append(Care(patient_id=pk, cardiologist_id=joiner))
            events.append(("care.grant", pk, joiner))
        is_dated = bool(born) and not change["is_new"]
        if joiner or change["invite"] or is_dated:
            to_tell.append([str(pk), joiner, change["is_new"], change["invite"], is_dated])
    statements = [bulk.inserting(User, people), *bulk.updating(User, fills)]
    statements += [bulk.inserting(Care, cares), audit_rows(batch.admin, events)]
    joiners = {care.cardiologist_id for care in cares}
    with transaction.atomic():
        saved = {"changes": [], "to_tell": to_tell, "total": len(to_tell)}
        if _advance(batch, Status.WAITING, status=Status.TELLING, **saved):
            if User.objects.filter(pk__in=joiners, is_active=True).count() < len(joiners):
                raise IntegrityError("A cardiologist was switched off.")
            _refuse_if_added_since(batch, people)
            bulk.write(*statements)


def _refuse_if_added_since(batch: PatientBatch, people: Sequence[User]) -> None:
    """Refuse an address that was taken after the preview, and a list that was sent twice."""
    recent = User.objects.filter(created_at__gt=batch.created_at - _TWICE_WITHIN)
    fields = ("email", "phone", "name", "birth_date", "record_number")
    here = set(recent.values_list(*fields))
    taken = set(recent.filter(created_at__gt=batch.created_at).values_list("email", flat=True))
    details = attrgetter(*fields)
    if any(details(one) in here or (one.email and one.email in taken) for one in people):
        raise IntegrityError("Someone was added meanwhile.")


def _tell_next(batch: PatientBatch) -> None:
    some, admin = batch.to_tell[batch.told :][:_TOLD_TOGETHER], batch.admin
    named = {pk for row in some for pk in row[:2] if pk}
    with transaction.atomic():
        until = time.monotonic() + _HOLDS_THE_LOCK_S
        row = PatientBatch.objects.filter(pk=batch.pk, told=batch.told)
        if not row.select_for_update().values_list("pk"):
            raise SupersededError
        people = {str(one.pk): one for one in User.objects.filter(pk__in=named)}
        for count, (pk, joiner, is_new, invite, is_dated) in enumerate(some):
            if count and time.monotonic() > until:
                break
            batch.told += 1
            if (patient := people.get(pk)) is None:  # erased since
                continue
            if invite:
                mail.send(mail.WELCOME, patient, caused_by=admin)
            if joiner:
                team = {"patient": patient, "cardiologist": people[joiner], "joined": True}
                hooks.care_changed.send(Care, actor=admin, quietly=is_new, **team)
            if is_dated:
                hooks.birth_date_changed.send(User, actor=admin, person=patient)
        row.update(told=batch.told)
        refresh_desks([batch.admin_id] if batch.admin_id else [])


def _advance(batch: PatientBatch, before: str, **values: Any) -> bool:
    refresh_desks([batch.admin_id] if batch.admin_id else [])
    return bool(PatientBatch.objects.filter(pk=batch.pk, status=before).update(**values))


def _give_up(reason: str, batch_id: str) -> None:
    """A batch that is already saved stays as it is, so that a retry tells the rest."""
    for batch in PatientBatch.objects.filter(pk=batch_id):
        _advance(batch, Status.WAITING, status=Status.FAILED, changes=[], message=_NOT_SAVED)


CHANGE_PATIENTS = JobType(
    "accounts.change_patients", "Importing or assigning patients", _run, give_up=_give_up
)
