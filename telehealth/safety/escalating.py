"""Finding an urgent item an owner, and moving it up until a cardiologist closes it.

The deadline is on the item's row, so no restart or lost message can drop it. The courier acts on
it, and so does a web server whenever the patient's or any member of staff's page asks for news.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from telehealth.accounts.models import Role, User
from telehealth.audit.services import audit
from telehealth.clinic.models import Clinic
from telehealth.core.disk import draw_on_reserve
from telehealth.desk.models import SymptomReport
from telehealth.desk.notifying import active_team, notify
from telehealth.realtime.events import refresh_desks
from telehealth.safety import hooks, notifications
from telehealth.safety.models import Alert, Stage, UrgentItem
from telehealth.safety.rota import on_call

CLOSE_WITHIN = timedelta(hours=2)
"""The second deadline, counted from when a cardiologist takes an item."""
_REMINDER = timedelta(hours=1)
_FOR_THE_TEAM: dict[str, str] = {
    UrgentItem.Cause.SYMPTOMS: notifications.EMERGENCY,
    UrgentItem.Cause.RESULT: notifications.DANGER,
    UrgentItem.Cause.NOTE: notifications.NOTE,
}


@transaction.atomic
def raise_item(*, patient: User, cause: str, **about: Any) -> UrgentItem:
    item = patient.urgent_items.create(cause=cause, **about)
    _move_up(item, "raised")
    maker = item.recording and item.recording.created_by
    if maker and maker.is_assistant and maker.is_active:  # the patient may still be beside them
        item.alerts.get_or_create(recipient=maker)
        notify([maker], notifications.BESIDE_YOU, item.get_absolute_url(), patient=patient)
    return item


def escalate_due() -> None:
    """Act on every deadline that has passed, and on every change of shift."""
    now, unclosed = timezone.now(), UrgentItem.objects.filter(closed_at=None)
    for pk in _pks(unclosed.filter(Q(escalates_at__lte=now) | _left_by_a_shift())):
        with transaction.atomic():
            item = unclosed.select_for_update().filter(pk=pk).first()
            if item and item.escalates_at <= now:
                _pass_deadline(item)
            elif item and unclosed.filter(_left_by_a_shift(), pk=pk).exists():
                _change_shift(item)
    unread = SymptomReport.objects.filter(read_by__lte=now)
    for pk in _pks(unread):
        with transaction.atomic():
            if unread.filter(pk=pk).update(read_by=None):
                note = SymptomReport.objects.get(pk=pk)
                raise_item(patient=note.patient, cause=UrgentItem.Cause.NOTE, symptom_report=note)


@transaction.atomic
def find_new_owners(items: QuerySet[UrgentItem]) -> None:
    """For items whose owner has gone. Each starts again, even if they had acknowledged it."""
    for item in items.filter(closed_at=None).select_for_update():
        item.alerts.all().delete()
        item.stage, item.acknowledged_at, item.is_overdue = Stage.NEW, None, False
        _move_up(item, "escalated")


def alert(item: UrgentItem, people: Iterable[User]) -> None:
    """Tell them, and start the clock again. The first becomes the owner, unless it was taken."""
    people, patient, path = list(people), item.patient, item.get_absolute_url()
    team = set(active_team(patient))
    for person in people:
        item.alerts.get_or_create(recipient=person)
        # A message that names a patient is shown only to those who may know of them.
        known = patient if person in team or person.is_office else None
        if item.is_overdue:
            kind = notifications.OVERDUE
        elif person in team:
            kind = _FOR_THE_TEAM[item.cause]
        else:
            kind = notifications.OFFICE if person.is_office else notifications.COVER
        notify([person], kind, path, patient=known)
    wait = timedelta(minutes=Clinic.current().acknowledge_minutes)
    is_last = item.stage == Stage.EVERYONE and people
    if not item.acknowledged_at:
        item.owner = people[0] if people else None
    item.escalates_at = timezone.now() + (max(wait, _REMINDER) if is_last else wait)
    item.save()


def note_change(item: UrgentItem, event: str, actor: User | None) -> None:
    audit(f"urgent.{event}", actor=actor, patient_id=item.patient_id, object_id=item.pk)
    told = item.alerts.values_list("recipient", flat=True)
    refresh_desks([*told, *active_team(item.patient).values_list("pk", flat=True)])
    hooks.item_changed.send(UrgentItem, item=item, event=event)


def _pks(rows: QuerySet[Any]) -> list[Any]:
    if found := list(rows.values_list("pk", flat=True)):
        draw_on_reserve()
    return found


def _left_by_a_shift() -> Q:
    """Match items that have reached the rota, if its doctor has gone or a new one has come."""
    told = Alert.objects.filter(item=OuterRef(OuterRef("pk")), recipient=OuterRef("pk"))
    has_newcomer = Q(Exists(on_call().filter(~Exists(told))), stage__gte=Stage.ON_CALL)
    on_team = User.objects.filter(pk=OuterRef("owner"), care_given__patient=OuterRef("patient"))
    waits_for_rota = Q(~Exists(on_team), stage=Stage.ON_CALL, acknowledged_at=None)
    return has_newcomer | (waits_for_rota & ~Q(owner__in=on_call()))


def _change_shift(item: UrgentItem) -> None:
    """Pass an unanswered item on. One that was taken stays, and the new doctor can open it."""
    newcomers = list(on_call().exclude(pk__in=item.alerts.values("recipient")))
    if item.acknowledged_at and not item.is_overdue:
        for person in newcomers:
            item.alerts.create(recipient=person)
        notify(newcomers, notifications.NEW_SHIFT, item.get_absolute_url(), patient=None)
    elif successors := newcomers or list(on_call()):
        item.stage = Stage.ON_CALL
        alert(item, successors)
        note_change(item, "escalated", None)
    else:
        _move_up(item, "escalated")


def _pass_deadline(item: UrgentItem) -> None:
    if item.acknowledged_at and not item.is_overdue:
        item.is_overdue = True
        told = item.alerts.values("recipient")
        alert(item, User.objects.filter(Q(pk=item.owner_id) | Q(pk__in=told), is_active=True))
    _move_up(item, "escalated")


def _move_up(item: UrgentItem, event: str) -> None:
    """To the first stage that has anyone new. After the last, all staff are told, hourly."""
    staff = User.objects.filter(role__in=(Role.ADMIN, Role.CARDIOLOGIST), is_active=True)
    ladder = {
        Stage.CARE_TEAM: active_team(item.patient),
        Stage.ON_CALL: on_call(),
        Stage.ADMINS: staff.filter(role=Role.ADMIN),
    }
    told = item.alerts.values("recipient")
    for stage, people in ladder.items():
        if new := list(people.exclude(pk__in=told)):
            item.stage = stage
            alert(item, new)
            break
    else:
        item.stage = Stage.EVERYONE
        alert(item, staff.order_by("role", "name"))
    note_change(item, event, None)
