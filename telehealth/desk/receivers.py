"""What the desk does when a recording has been analysed, or a care team or a kit has changed."""

from collections.abc import Collection
from typing import Any

from django.dispatch import receiver
from django.urls import reverse

from telehealth.accounts.hooks import care_changed, care_ended, handed_over, patient_pages
from telehealth.accounts.models import User
from telehealth.desk import notifications, requests, services, together
from telehealth.desk.models import ExamRequest, Notification
from telehealth.desk.notifying import (
    care_team,
    deliver,
    notify,
    tell_admins_if_uncovered,
)
from telehealth.hardware.hooks import kit_changed
from telehealth.hardware.policy import exams_for
from telehealth.recordings.hooks import analysis_finished, entered_in_error, recording_changed
from telehealth.recordings.models import Analysis, Recording

patient_pages.append(lambda patient: reverse("patient", args=[patient.pk]))


@receiver(analysis_finished)
def _analysed(analysis: Analysis, new_flags: Collection[str], **_: Any) -> None:
    recording = analysis.recording
    if not (recording.exam_kind.is_clinical and recording.examination_id):
        return
    patient, is_first = recording.patient, not recording.analyses.exclude(pk=analysis.pk).exists()
    if any(one != analysis.options for one in recording.analyses.values_list("options", flat=True)):
        requests.reopen_requests(patient.pk, recording)  # its place may have been corrected
    is_seen_in_the_room = is_first and recording.visit and recording.visit.is_open
    if is_first or new_flags:
        tell_admins_if_uncovered(patient)
    if new_flags and not is_seen_in_the_room:
        # An examination has one message, however many places it has, and so has a course.
        own = reverse("examination", args=[recording.examination_id])
        path = together.page_of(recording.examination_id) or own
        sent = Notification.objects.filter(patient=patient, path__in=[own, path], read_at=None)
        waiting = sent.filter(kind=notifications.FLAGGED) if is_first else sent.none()
        sent.filter(kind=notifications.EXAM_DONE).delete()
        untold = care_team(patient).exclude(pk__in=waiting.values("recipient"))
        notify(untold, notifications.FLAGGED, path, patient=patient)


@receiver(recording_changed)
def _recording_changed(recording: Recording, **_: Any) -> None:
    for grouping in together.GROUPINGS:
        grouping.follow(recording)
    for request in requests.answer_requests(recording.patient_id):
        examination_id = request.recording and request.recording.examination_id
        if examination_id and not (request.is_planned and together.page_of(examination_id)):
            path, patient = reverse("examination", args=[examination_id]), request.patient
            unread = Notification.objects.filter(patient=patient, path=path, read_at=None)
            asker = care_team(patient).filter(pk=request.cardiologist_id)
            untold = asker.exclude(pk__in=unread.values("recipient"))
            notify(untold, notifications.EXAM_DONE, path, patient=patient)


@receiver(kit_changed)
def _kit_changed(patient: User, **_: Any) -> None:
    """Or the cardiologist would wait for a recording that cannot be made."""
    possible, asked = exams_for(patient), patient.exam_requests.filter(ExamRequest.OPEN)
    hopeless = asked.exclude(kind__in=possible).exclude(or_kind__in=possible)
    askers = care_team(patient).filter(pk__in=hopeless.values("cardiologist"))
    notify(askers, notifications.LACKS_KIT, reverse("patient", args=[patient.pk]), patient=patient)


@receiver(care_ended)
def _care_ended(actor: User, patient: User, **_: Any) -> None:
    for request in patient.exam_requests.filter(ExamRequest.OPEN):
        services.cancel_request(actor=actor, request=request)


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
    requests.reopen_requests(recording.patient_id, recording)
    paths = [recording.get_absolute_url()]
    if (examination := recording.examination) and not examination.recordings.exists():
        paths.append(examination.get_absolute_url())
    Notification.objects.filter(patient=recording.patient_id, path__in=paths).delete()
