"""What raises an urgent item, and what takes its owner away."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from telehealth.accounts.hooks import care_changed, switched_off
from telehealth.accounts.models import User
from telehealth.desk.hooks import emergency_reported, followed_up
from telehealth.desk.models import SymptomReport
from telehealth.recordings.hooks import analysis_finished
from telehealth.recordings.models import Analysis, Recording
from telehealth.safety import services
from telehealth.safety.escalating import find_new_owners, raise_item
from telehealth.safety.models import UrgentItem

_STILL_NEWS = timedelta(days=7)


@receiver(emergency_reported)
def _emergency(report: SymptomReport, **_: Any) -> None:
    """It is an item of its own, so a doctor who has taken a dangerous result is told again."""
    results = report.patient.urgent_items.filter(cause=UrgentItem.Cause.RESULT, closed_at=None)
    results.update(symptom_report=report)
    raise_item(patient=report.patient, cause=UrgentItem.Cause.SYMPTOMS, symptom_report=report)


@receiver(analysis_finished)
def _analysed(analysis: Analysis, **_: Any) -> None:
    """Raise an item for a new danger, once for a recording and once for its examination.

    A recording that was over a week old when it came, or is when analysed again, is only flagged.
    """
    recording = analysis.recording
    if analysis.dangers:
        earlier = recording.analyses.filter(status=Analysis.Status.OK).exclude(pk=analysis.pk)
        if is_recent(recording, None if earlier.exists() else recording.created_at):
            raise_for(recording, analysis.dangers)


def is_recent(recording: Recording, known_at: datetime | None = None) -> bool:
    return (known_at or timezone.now()) - recording.recorded_at < _STILL_NEWS


def raise_for(recording: Recording, dangers: list[str]) -> None:
    """Raise an item, unless the recording has one, or its examination an open one for these."""
    if UrgentItem.objects.filter(recording=recording).exists():
        return
    beside = UrgentItem.objects.filter(
        recording__examination=recording.examination_id, recording__in_error_at=None, closed_at=None
    )
    if not _kinds_of(dangers) <= _kinds_of(one for item in beside for one in item.dangers):
        raise_item(
            patient=recording.patient,
            cause=UrgentItem.Cause.RESULT,
            recording=recording,
            dangers=dangers,
        )


def _kinds_of(dangers: Iterable[str]) -> set[str]:
    """Return the dangers without their figures, which differ a little from place to place."""
    return {re.sub(r"[\d.]+", "", danger) for danger in dangers}


@receiver(followed_up)
def _followed_up(actor: User, report: SymptomReport, **_: Any) -> None:
    for item in report.urgent_items.filter(closed_at=None).exclude(cause=UrgentItem.Cause.RESULT):
        services.close(actor=actor, item=item, outcome="Followed up.")


@receiver(switched_off)
def _switched_off(person: User, **_: Any) -> None:
    find_new_owners(UrgentItem.objects.filter(owner=person))


@receiver(care_changed)
def _care_changed(patient: User, cardiologist: User, joined: bool, **_: Any) -> None:
    if not joined:
        for item in patient.urgent_items.filter(closed_at=None):
            item.alerts.filter(recipient=cardiologist).delete()
        find_new_owners(patient.urgent_items.filter(owner=cardiologist))
