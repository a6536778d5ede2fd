"""Finding an urgent item an owner, and moving it up until a cardiologist acknowledges it.

The deadline is on the item's row, so no restart or lost message can drop it. The scheduler acts on
it, and so does a web server whenever the patient's or any member of staff's page asks for news.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from telehealth.accounts.models import Role, User
from telehealth.audit.services import audit
from telehealth.clinic.models import Clinic
from telehealth.desk.notifying import active_team, notify
from telehealth.realtime.events import refresh_desks
from telehealth.safety import hooks, notifications
from telehealth.safety.models import Stage, UrgentItem
from telehealth.safety.rota import on_call

_REMINDER = timedelta(hours=1)


@transaction.atomic
def raise_item(*, patient: User, cause: str, **about: Any) -> UrgentItem:
    item = patient.urgent_items.create(cause=cause, **about)
    _move_up(item, "raised")
    return item


def escalate_due() -> None:
    due = UrgentItem.objects.filter(
        closed_at=None, acknowledged_at=None, escalates_at__lte=timezone.now()
    )
    for pk in list(due.values_list("pk", flat=True)):
        with transaction.atomic():
            if item := due.select_for_update().filter(pk=pk).first():
                _move_up(item, "escalated")


@transaction.atomic
def find_new_owners(items: QuerySet[UrgentItem]) -> None:
    """For items whose owner has gone. Each starts again, even if they had acknowledged it."""
    for item in items.filter(closed_at=None).select_for_update():
        item.alerts.all().delete()
        item.stage, item.acknowledged_at = Stage.NEW, None
        _move_up(item, "escalated")


def alert(item: UrgentItem, people: Iterable[User]) -> None:
    """Tell them, make the first the owner, and start the clock again."""
    people, patient, path = list(people), item.patient, item.get_absolute_url()
    team = set(active_team(patient))
    for person in people:
        item.alerts.get_or_create(recipient=person)
        if person in team:
            kind = (
                notifications.EMERGENCY
                if item.cause == UrgentItem.Cause.SYMPTOMS
                else notifications.DANGER
            )
            notify([person], kind, path, patient=patient)
        elif person.is_admin:
            notify([person], notifications.OFFICE, path, patient=patient)
        else:  # a message that names a patient is shown only to those who may know of them
            notify([person], notifications.COVER, path, patient=None)
    wait = timedelta(minutes=Clinic.current().acknowledge_minutes)
    is_last = item.stage == Stage.EVERYONE and people
    item.owner = people[0] if people else None
    item.escalates_at = timezone.now() + (max(wait, _REMINDER) if is_last else wait)
    item.save()


def note_change(item: UrgentItem, event: str, actor: User | None) -> None:
    audit(f"urgent.{event}", actor=actor, patient_id=item.patient_id, object_id=item.pk)
    told = item.alerts.values_list("recipient", flat=True)
    refresh_desks([*told, *active_team(item.patient).values_list("pk", flat=True)])
    hooks.item_changed.send(UrgentItem, item=item, event=event)


def _move_up(item: UrgentItem, event: str) -> None:
    """To the next stage that has anyone new. After the last, all staff are told, hourly."""
    staff = User.objects.filter(role__in=(Role.ADMIN, Role.CARDIOLOGIST), is_active=True)
    ladder = {
        Stage.CARE_TEAM: active_team(item.patient),
        Stage.ON_CALL: on_call(),
        Stage.ADMINS: staff.filter(role=Role.ADMIN),
    }
    told = item.alerts.values("recipient")
    for stage, people in ladder.items():
        if stage > item.stage and (new := list(people.exclude(pk__in=told))):
            item.stage = stage
            alert(item, new)
            break
    else:
        item.stage = Stage.EVERYONE
        alert(item, staff.order_by("role", "name"))
    note_change(item, event, None)
