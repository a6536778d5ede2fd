"""What the desk does when a recording has been analysed, or a care team or a kit has changed."""

from collections.abc import Collection
from typing import Any

from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.hooks import care_changed, handed_over, patient_pages
from telehealth.accounts.models import User
from telehealth.desk import notifications
from telehealth.desk.models import ExamRequest, Notification
from telehealth.desk.notifying import (
    care_team,
    deliver,
    notify,
    tell_admins_if_uncovered,
)
from telehealth.hardware.hooks import kit_changed
from telehealth.hardware.policy import exams_for
from telehealth.recordings.hooks import analysis_finished, entered_in_error
from telehealth.recordings.models import Analysis, Recording

_ENOUGH = 0.8

patient_pages.append(lambda patient: reverse("patient", args=[patient.pk]))


@receiver(analysis_finished)
def _analysed(analysis: Analysis, new_flags: Collection[str], **_: Any) -> None:
    recording = analysis.recording
    patient, askers = recording.patient, _answer_requests(analysis)
    if not recording.exam_kind.is_clinical:
        return
    is_first = not recording.analyses.exclude(pk=analysis.pk).exists()
    is_seen_in_the_room = is_first and recording.visit and recording.visit.is_open
    if is_first or new_flags:
        tell_admins_if_uncovered(patient)
    # An examination has one message, however many places it has.
    path = reverse("examination", args=[recording.examination_id])
    sent = Notification.objects.filter(patient=patient, path=path)
    if new_flags and not is_seen_in_the_room:
        waiting = sent.filter(kind=notifications.FLAGGED, read_at=None) if is_first else sent.none()
        sent.filter(kind=notifications.EXAM_DONE, read_at=None).delete()
        untold = care_team(patient).exclude(pk__in=waiting.values("recipient"))
        notify(untold, notifications.FLAGGED, path, patient=patient)
    elif askers:
        untold = care_team(patient).exclude(pk__in=sent.filter(read_at=None).values("recipient"))
        notify(untold.filter(pk__in=askers), notifications.EXAM_DONE, path, patient=patient)


def _answer_requests(analysis: Analysis) -> set[Any]:
    """Only a recording's first good result answers any. Returns the ids of those who asked."""
    recording, patient = analysis.recording, analysis.recording.patient
    good = recording.analyses.filter(status=Analysis.Status.OK)
    if analysis.status != Analysis.Status.OK or good.exclude(pk=analysis.pk).exists():
        return set()
    if recording.is_simulated and not patient.is_demo:
        return set()
    answered = patient.exam_requests.filter(
        ExamRequest.OPEN, kind=recording.kind, created_at__lte=recording.recorded_at
    )
    too_long = (
        p
        for p in recording.exam_kind.purposes
        if (recording.duration_s or 0) < _ENOUGH * p.duration_s
    )
    answered = answered.exclude(purpose__in=[purpose.name for purpose in too_long])
    askers = set(answered.values_list("cardiologist", flat=True))
    answered.update(recording=recording, done_at=timezone.now())
    return askers


@receiver(kit_changed)
def _kit_changed(patient: User, **_: Any) -> None:
    """Or the cardiologist would wait for a recording that cannot be made."""
    hopeless = patient.exam_requests.filter(ExamRequest.OPEN).exclude(kind__in=exams_for(patient))
    askers = care_team(patient).filter(pk__in=hopeless.values("cardiologist"))
    notify(askers, notifications.LACKS_KIT, reverse("patient", args=[patient.pk]), patient=patient)


@receiver(care_changed)
def _care_changed(
    actor: User | None, patient: User, cardiologist: User, joined: bool, quietly: bool, **_: Any
) -> None:
    """Even while the account is switched off, or an admin could hide a change that way."""
    if actor == cardiologist:
        kind = notifications.CARE_TAKEN_UP if joined else notifications.CARE_GIVEN_UP
    else:
        kind = notifications.CARE_JOINED if joined else notifications.CARE_LEFT
    if actor:
        deliver(
            Notification(
                recipient=patient,
                patient=patient,
                sender=actor,
                about=cardiologist,
                kind=kind,
                path=reverse("privacy"),
            ),
            by_email=not quietly,
        )


@receiver(handed_over)
def _handed_over(actor: User, person: User, successor: User, **_: Any) -> None:
    if actor == person:  # a referral tells the colleague itself
        return
    deliver(
        Notification(
            recipient=successor,
            sender=actor,
            about=person,
            kind=notifications.HANDED_OVER,
            path=reverse("home"),
        )
    )


@receiver(entered_in_error)
def _entered_in_error(recording: Recording, **_: Any) -> None:
    """The exam that it seemed to answer is still to be done."""
    recording.requests.update(recording=None, done_at=None)
    paths = [recording.get_absolute_url()]
    if (examination := recording.examination) and not examination.recordings.exists():
        paths.append(examination.get_absolute_url())
    Notification.objects.filter(patient=recording.patient_id, path__in=paths).delete()
