"""Who is in a room and what they write. All of it is in the database, for any server to read."""

from uuid import UUID

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from telehealth.accounts.models import Role, User
from telehealth.exams.registry import (
    non_clinical_names,
)
from telehealth.hardware.policy import exams_for, has_stethoscope, kit_of
from telehealth.realtime.events import announce, refresh_desks
from telehealth.visits import exams
from telehealth.visits.models import Seat, Visit
from telehealth.visits.policy import require_role, role_in, witnessed_by
from telehealth.visits.scheduling import audit_visit, locked_open

_CHAT_SHOWN = 200
_RECORDINGS_SHOWN = 50
_PATIENT_LEFT = gettext_noop("The patient's page was closed. What was recorded until then is kept.")


@transaction.atomic
def take_seat(*, user: User, visit: Visit, page: UUID, media: dict[str, bool]) -> None:
    """A person has one seat, and their newest page holds it."""
    visit = locked_open(visit)
    seat = visit.seats.filter(user=user).first() or Seat(visit=visit, user=user)
    if seat.page != page:
        audit_visit("visit.join", user, visit)
        _stop_exam_of(user, visit)
    if not seat.is_present:
        seat.end_stay()
    seat.page, seat.media, seat.seen_at = page, media, timezone.now()
    seat.is_admitted |= user.pk == visit.cardiologist_id
    seat.begin_stay()
    seat.save()
    refresh_desks([visit.cardiologist_id])
    announce(visit.group, "room.changed")


def keep_seat(*, visit: Visit, page: UUID, user: User) -> None:
    visit.seats.filter(user=user, page=page).update(seen_at=timezone.now())


def set_media(*, visit: Visit, page: UUID, user: User, media: dict[str, bool]) -> None:
    visit.seats.filter(user=user, page=page).update(media=media)
    announce(visit.group, "room.changed")


@transaction.atomic
def leave_seat(*, visit: Visit, page: UUID, user: User) -> None:
    held = Visit.objects.select_for_update().filter(pk=visit.pk).first()
    if held and (seat := held.seats.filter(user=user, page=page).first()):
        seat.end_stay()
        seat.seen_at = None
        seat.save()
        _stop_exam_of(user, held)
        refresh_desks([held.cardiologist_id])
        announce(visit.group, "room.changed")


@transaction.atomic
def admit(*, actor: User, visit: Visit, person_id: UUID) -> None:
    require_role(visit, actor, Role.CARDIOLOGIST)
    if seat := locked_open(visit).seats.filter(user=person_id, is_admitted=False).first():
        seat.is_admitted = True
        seat.begin_stay()
        seat.save()
        audit_visit("visit.admit", actor, visit)
        refresh_desks([visit.cardiologist_id])
        announce(visit.group, "room.changed")


@transaction.atomic
def add_chat(*, author: User, visit: Visit, key: UUID, text: str) -> None:
    # The lock makes messages commit in the order of their ids, which readers rely on.
    locked_open(visit).chat.get_or_create(key=key, defaults={"author": author, "text": text})
    announce(visit.group, "chat.changed")


def chat_after(visit: Visit, reader: User, last_id: int) -> list[dict[str, object]]:
    readable = visit.chat.filter(witnessed_by(reader, visit), pk__gt=last_id)
    newest = readable.select_related("author").order_by("-pk")
    return [
        {
            "id": message.pk,
            "key": message.key,
            "author": message.author_id,
            "author_name": message.author.name if message.author else _("An erased account"),
            "text": message.text,
            "sent_at": message.created_at,
            "age_s": round((timezone.now() - message.created_at).total_seconds(), 1),
        }
        for message in reversed(newest[:_CHAT_SHOWN])
    ]


def room_state(visit: Visit, user: User) -> dict[str, object]:
    """The room as this person may see it. From the waiting room, that is only who is there."""
    seats = {seat.user_id: seat for seat in visit.seats.all()}
    admitted = user.pk in seats and seats[user.pk].is_admitted
    people = []
    for person in visit.people:
        seat = seats.get(person.pk)
        present = seat if seat and seat.is_present else None
        people.append(
            {
                "id": person.pk,
                "name": person.name if seat or person != visit.guest else visit.guest_name,
                "role": role_in(visit, person),
                "admitted": bool(seat and seat.is_admitted),
                "page": present and present.page,
                "media": present and present.media,
            }
        )
    state = {"admitted": admitted, "people": people, "consented": bool(visit.consented_at)}
    if not admitted:
        return state | {"exam": None, "recordings": [], "kit": None}
    shown = visit.recordings.filter(witnessed_by(user, visit))
    recordings = shown.exclude(kind__in=non_clinical_names()).values(
        "id", "kind", "state", "is_simulated", "created_at"
    )
    exam = visit.exam and visit.exam | {"running": exams.is_running(visit)}
    if exam and user == visit.guest:
        made = exam["recording"]
        exam = exam if (shown.filter(pk=made).exists() if made else exam["running"]) else None
    return state | {
        "exam": exam,
        "recordings": list(recordings[:_RECORDINGS_SHOWN]),
        "kit": None if user == visit.guest else _kit(visit.patient),
    }


def _kit(patient: User) -> dict[str, object]:
    """In the room's state, since a patient may answer while the cardiologist is already there."""
    kit = kit_of(patient)
    return {
        "items": kit and kit.labels,
        "exams": sorted(exams_for(patient)),
        "chest_sensor": "stethoscope" if has_stethoscope(patient) else "phone",
    }


def _stop_exam_of(user: User, visit: Visit) -> None:
    if user.pk == visit.patient_id and exams.is_running(visit):
        exams.stop_exam(actor=user, visit=visit, reason=_PATIENT_LEFT)
