"""Merging two records of one person, and undoing it.

What moves is every row with a key to the closed record, in any app. A row that the database
refuses to move stays: a signed report, or one of which a patient may have only one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import SET_NULL, F, Model, Q, QuerySet
from django.db.models.fields.reverse_related import ManyToOneRel
from django.utils import timezone

from telehealth.accounts import hooks
from telehealth.accounts.models import IDENTITY, CareEnding, Merge, User
from telehealth.accounts.services import update_person
from telehealth.audit.services import audit
from telehealth.desk.models import ExamRequest, Notification
from telehealth.desk.notifying import care_team, notify
from telehealth.examinations.grouping import follow_recording, refresh
from telehealth.examinations.models import Examination
from telehealth.investigations.models import Investigation
from telehealth.plans.models import Check, DueVisit, Plan
from telehealth.realtime.events import recheck_access, refresh_desks
from telehealth.reception import notifications
from telehealth.recordings.models import Recording

_OF_THE_ACCOUNT = {
    *("account.EmailAddress", "accounts.ApiToken", "accounts.Merge", "accounts.PrintedCode"),
    *("audit.AuditEvent", "core.Job", "mfa.Authenticator", "socialaccount.SocialAccount"),
    *("privacy.DataCopy", "privacy.ErasureRequest"),
}
"""Ways to log in, the log, and what was asked for through that login. These never move."""
_FILLED = ("email", *IDENTITY)


@dataclass(frozen=True)
class Moved:
    """How many rows of one model move, and how many stay with the closed record."""

    what: str
    moves: int
    stays: int


def preview(*, closed: User, kept: User) -> list[Moved]:
    """Return what a merge would do, by trying it and rolling it back."""
    with transaction.atomic():
        _check(closed, kept)
        moved, rows = _move_all(closed, kept), []
        for model, key in _keys_to_people():
            moves, stays = len(moved.get(_name(model, key), ())), _rows(model, key, closed).count()
            if (moves or stays) and key in _main_key(model):
                rows.append(Moved(str(model._meta.verbose_name_plural), moves, stays))
        transaction.set_rollback(True)
    return rows


def fillable(*, closed: User, kept: User) -> list[str]:
    """Return the kept record's blank fields that the closed one can fill."""
    return [name for name in _FILLED if getattr(closed, name) and not getattr(kept, name)]


@transaction.atomic
def merge(*, actor: User, closed: User, kept: User) -> Merge:
    """Move one record into another, and close it and its login."""
    _lock(closed, kept)
    _check(closed, kept)
    values = {name: getattr(closed, name) for name in fillable(closed=closed, kept=kept)}
    done = Merge.objects.create(
        closed=closed,
        moved=_move_all(closed, kept),
        filled={name: str(value) for name, value in values.items()},
        was_active=closed.is_active,
        had_ending=closed.ending,
    )
    update_person(
        actor=actor,
        person=closed,
        is_active=False,
        merged_into=kept,
        ending=CareEnding.MERGED,
        ended_on=closed.ended_on or timezone.localdate(),
        **({"record_number": ""} if "record_number" in values else {}),
    )
    hooks.care_ended.send(User, actor=actor, patient=closed)
    if values:
        update_person(actor=actor, person=kept, **values)
    if kept.has_ended:  # what was planned has come with the rest
        hooks.care_ended.send(User, actor=actor, patient=kept)
    _announce("record.merge", actor, closed, kept)
    _tell_team(notifications.MERGED, actor, kept)
    return done


@transaction.atomic
def undo(*, actor: User, done: Merge) -> None:
    """Give back all that was moved. What was added since stays, unless it follows from that."""
    closed = done.closed
    if (kept := closed.merged_into) is not None:
        _lock(closed, kept)
    if kept is None or closed.merged_into != kept:
        raise ValidationError("This merge has been undone already.")
    later = Merge.objects.filter(closed__merged_into=kept).values_list("moved", flat=True)
    if any(str(closed.pk) in moved.get(_name(User, "merged_into"), ()) for moved in later):
        raise ValidationError("The record that took this one was merged too. Undo that first.")
    _refuse_while_recording(kept)
    for model, key in _keys_to_people():
        _move(
            _rows(model, key, kept).filter(pk__in=done.moved.get(_name(model, key), [])),
            key,
            closed,
        )
    _return_follow_up(closed, kept)
    _untangle(closed, kept)
    blanks = {
        name: None if name == "birth_date" else ""
        for name, value in done.filled.items()
        if str(getattr(kept, name)) == value
    }
    _empty(actor, kept, blanks)
    update_person(
        actor=actor,
        person=closed,
        is_active=done.was_active,
        merged_into=None,
        ending=done.had_ending,
        ended_on=closed.ended_on if done.had_ending else None,
        **({"record_number": done.filled["record_number"]} if "record_number" in blanks else {}),
    )
    done.delete()
    _announce("record.unmerge", actor, closed, kept)
    for patient in (closed, kept):
        _tell_team(notifications.UNMERGED, actor, patient)


def added_since(done: Merge) -> list[Moved]:
    """Return what the kept record has gained since, which an undo cannot know whose it is."""
    found = []
    for model, key in _keys_to_people():
        is_dated = any(field.name == "created_at" for field in model._meta.fields)
        if key == "patient" and is_dated and model is not Notification:
            rows = model._base_manager.filter(patient=done.closed.merged_into_id)
            if count := rows.filter(created_at__gt=done.created_at).count():
                found.append(Moved(str(model._meta.verbose_name_plural), 0, count))
    return found


def _empty(actor: User, kept: User, blanks: dict[str, str | None]) -> None:
    try:
        with transaction.atomic():
            update_person(actor=actor, person=kept, **blanks)
    except ValidationError as error:
        advice = "The kept record would have no way to be reached. Give it its own first."
        raise ValidationError(advice) from error


def _check(closed: User, kept: User) -> None:
    if closed == kept or not (closed.is_patient and kept.is_patient):
        raise ValidationError("Choose two different patients.")
    if closed.merged_into_id or kept.merged_into_id:
        raise ValidationError("One of these records has been merged already.")
    if (closed.ending == CareEnding.DIED) != (kept.ending == CareEnding.DIED):
        raise ValidationError("Only one of these records says that they died. Settle that first.")
    if closed.is_demo != kept.is_demo:
        raise ValidationError("A demo account cannot be merged with a real patient.")
    if (kept.has_ended or not kept.is_active) and closed.is_active and not closed.has_ended:
        raise ValidationError("Keep the record that is in use, and close the other.")
    _refuse_while_recording(closed)


def _refuse_while_recording(patient: User) -> None:
    if patient.recordings.filter(state=Recording.State.STREAMING).exists():
        raise ValidationError("A recording is being made. Try again when it has ended.")


def _lock(*people: User) -> None:
    for person in sorted(people, key=lambda one: one.pk):
        person.refresh_from_db(from_queryset=User.objects.select_for_update())


def _keys_to_people() -> Iterator[tuple[type[Model], str]]:
    for relation in User._meta.get_fields(include_hidden=True):
        if isinstance(relation, ManyToOneRel):
            model: Any = relation.related_model
            if model._meta.label not in _OF_THE_ACCOUNT:
                yield model, relation.field.name


def _main_key(model: type[Model]) -> list[str]:
    """Return the key by which a preview counts a model's rows, so that none counts twice."""
    keys = [field.name for field in model._meta.fields if field.related_model is User]
    return ["patient"] if "patient" in keys else keys[:1]


def _name(model: type[Model], key: str) -> str:
    return f"{model._meta.label}.{key}"


def _rows(model: type[Model], key: str, person: User) -> QuerySet[Any]:
    return model._base_manager.filter(**{key: person}).order_by()


def _move_all(closed: User, kept: User) -> dict[str, list[str]]:
    moved = {
        _name(model, key): _move(_rows(model, key, closed), key, kept)
        for model, key in _keys_to_people()
    }
    return {name: ids for name, ids in moved.items() if ids}


def _move(rows: QuerySet[Any], key: str, to: User) -> list[str]:
    """Point the rows at another person, and return the ids of those that the database allows."""
    if rows.model._meta.pk.name == key:
        return _rekey(rows, key, to)
    ids = list(rows.values_list("pk", flat=True))
    if ids and not _update(rows, key, to):
        ids = [pk for pk in ids if _update(rows.filter(pk=pk), key, to)]
    return [*map(str, ids)]


def _rekey(rows: QuerySet[Any], key: str, to: User) -> list[str]:
    """Move a row whose own id is the person's, unless other rows hang from that id."""
    has_dependents = any(
        field.auto_created and not field.concrete
        for field in rows.model._meta.get_fields(include_hidden=True)
    )
    return [str(to.pk)] if rows.exists() and not has_dependents and _update(rows, key, to) else []


def _update(rows: QuerySet[Any], key: str, to: User | None) -> bool:
    try:
        with transaction.atomic():
            rows.update(**{key: to})
    except IntegrityError:
        return False
    return True


def _return_follow_up(closed: User, kept: User) -> None:
    """Send back what an examination or a plan of the closed record has made due since the merge."""
    for model in (Investigation, Plan, DueVisit):
        _update(
            _rows(model, "patient", kept).filter(verdict__examination__patient=closed),
            "patient",
            closed,
        )
    _update(kept.investigations.filter(examination__patient=closed), "patient", closed)
    waiting = kept.exam_requests.filter(ExamRequest.OPEN)
    of_theirs = Q(pk__in=closed.plans.values("request")) | Q(retake_of__patient=closed)
    _update(waiting.filter(of_theirs), "patient", closed)
    checks = Check.objects.filter(examination__patient__in=(closed, kept))
    checks.exclude(plan__patient=F("examination__patient")).delete()


def _untangle(*people: User) -> None:
    """Cut each link that was made since the merge, and now joins one record to the other."""
    crossed = Recording.objects.filter(patient__in=people, examination__isnull=False)
    strays = list(crossed.exclude(examination__patient=F("patient")))
    theirs = [model for model in apps.get_models() if _main_key(model) == ["patient"]]
    for model in theirs:
        for field in model._meta.fields:
            if field.related_model in theirs and _is_a_link(field):
                linked = model._base_manager.filter(
                    patient__in=people, **{f"{field.name}__isnull": False}
                ).exclude(**{f"{field.name}__patient": F("patient")})
                for pk in list(linked.values_list("pk", flat=True)):
                    _update(model._base_manager.filter(pk=pk), field.name, None)
    left = {recording.examination_id for recording in strays if recording.examination_id}
    for recording in strays:
        follow_recording(recording)
    for pk in Examination.with_void.filter(pk__in=left).values_list("pk", flat=True):
        refresh(pk)


def _is_a_link(field: Any) -> bool:
    return field.remote_field.on_delete is SET_NULL


def _tell_team(kind: str, actor: User, patient: User) -> None:
    notify(care_team(patient), kind, hooks.patient_page(patient), patient=patient, sender=actor)


def _announce(action: str, actor: User, closed: User, kept: User) -> None:
    audit(action, actor=actor, patient_id=closed.pk, object_id=kept.pk)
    audit(action, actor=actor, patient_id=kept.pk, object_id=closed.pk)
    team = [one.pk for patient in (closed, kept) for one in care_team(patient)]
    refresh_desks(team)
    for pk in {closed.pk, kept.pk, *team}:
        recheck_access(pk)
