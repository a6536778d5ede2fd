"""What becomes of an urgent item when its recording leaves the record, or comes back."""

from typing import Any

from django.dispatch import receiver

from telehealth.accounts.models import User
from telehealth.desk.notifying import notify
from telehealth.recordings.attention import dangers_of
from telehealth.recordings.hooks import entered_in_error, recording_moved, restored
from telehealth.recordings.models import Recording
from telehealth.safety import notifications, services
from telehealth.safety.escalating import find_new_owners
from telehealth.safety.models import UrgentItem
from telehealth.safety.receivers import is_recent, raise_for

_MOVED = "Its recording was another patient's, and was moved to their record."


@receiver(entered_in_error)
def _taken_out(recording: Recording, actor: User, **_: Any) -> None:
    """Pass the item to another dangerous recording of its examination, or tell the patient.

    It stays open for staff, since the danger may be real for someone else.
    """
    item = UrgentItem.objects.filter(recording=recording, closed_at=None).first()
    if item is None:
        return
    beside = Recording.objects.filter(
        examination=recording.examination_id, examination__isnull=False, urgent_item=None
    )
    for other in beside.select_related("analysis"):
        if other.analysis and other.analysis.dangers:
            item.recording, item.dangers = other, other.analysis.dangers
            item.save(update_fields=["recording", "dangers"])
            return
    _tell_patient(item, notifications.WITHDRAWN, actor)


@receiver(recording_moved)
def _moved(recording: Recording, left: Recording, actor: User, **_: Any) -> None:
    """Close the wrong patient's item, and raise the right one's without waiting for a worker."""
    for item in UrgentItem.objects.filter(recording=left, closed_at=None):
        services.close(actor=actor, item=item, outcome=_MOVED)
        if left.analysis:
            raise_for(recording, dangers_of(left.analysis, recording))


@receiver(restored)
def _put_back(recording: Recording, actor: User, **_: Any) -> None:
    """Open again an item that only the move closed. One that a doctor dealt with stays closed."""
    dangers = recording.analysis.dangers if recording.analysis else []
    items = UrgentItem.objects.filter(recording__examination=recording.examination_id)
    own = UrgentItem.objects.filter(recording=recording)
    if not items.filter(closed_at=None, recording__in_error_at=None).exists():
        by_the_move = (own if own.exists() or not dangers else items).filter(outcome=_MOVED)
        if item := by_the_move.first():
            item.recording, item.closed_at, item.outcome = recording, None, ""
            item.save()
            find_new_owners(own)
    for item in own.filter(closed_at=None):
        _tell_patient(item, notifications.STANDS, actor)
    if is_recent(recording):
        raise_for(recording, dangers)


def _tell_patient(item: UrgentItem, kind: str, actor: User) -> None:
    patient, path = item.patient, item.get_absolute_url()
    patient.notifications.filter(path=path, read_at=None).delete()
    notify([patient], kind, path, patient=patient, sender=actor)
