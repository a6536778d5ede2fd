"""What the desk does when a recording has been analysed, or a care team has changed."""

from collections.abc import Collection
from typing import Any

from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.hooks import care_changed
from telehealth.accounts.models import User
from telehealth.desk import news
from telehealth.desk.models import ExamRequest, Notification
from telehealth.desk.notifying import care_team, deliver, notify
from telehealth.recordings.hooks import analysis_finished
from telehealth.recordings.models import Analysis


@receiver(analysis_finished)
def _analysed(analysis: Analysis, new_flags: Collection[str], **_: Any) -> None:
    recording = analysis.recording
    patient, path = recording.patient, recording.get_absolute_url()
    askers = _answer_requests(analysis)
    is_first = not recording.analyses.exclude(pk=analysis.pk).exists()
    is_seen_in_the_room = is_first and recording.visit and recording.visit.is_open
    if new_flags and not is_seen_in_the_room:
        notify(care_team(patient), news.FLAGGED, path, patient=patient)
    elif askers:
        notify(care_team(patient).filter(pk__in=askers), news.EXAM_DONE, path, patient=patient)


def _answer_requests(analysis: Analysis) -> set[Any]:
    """Only a recording's first good result answers any. Returns the ids of those who asked."""
    recording, patient = analysis.recording, analysis.recording.patient
    good = recording.analyses.filter(status=Analysis.Status.OK)
    if analysis.status != Analysis.Status.OK or good.exclude(pk=analysis.pk).exists():
        return set()
    if recording.is_simulated and not patient.is_demo:
        return set()
    answered = patient.exam_requests.filter(
        ExamRequest.OPEN, kind=recording.kind, created_at__lte=recording.created_at
    )
    askers = set(answered.values_list("cardiologist", flat=True))
    answered.update(recording=recording, done_at=timezone.now())
    return askers


@receiver(care_changed)
def _care_changed(
    actor: User | None, patient: User, cardiologist: User, joined: bool, **_: Any
) -> None:
    """Even while the account is switched off, or an admin could hide a change that way."""
    if actor == cardiologist:
        kind = news.CARE_TAKEN_UP if joined else news.CARE_GIVEN_UP
    else:
        kind = news.CARE_JOINED if joined else news.CARE_LEFT
    if actor:
        deliver(
            Notification(
                recipient=patient,
                patient=patient,
                sender=actor,
                about=cardiologist,
                kind=kind,
                path=reverse("privacy"),
            )
        )
