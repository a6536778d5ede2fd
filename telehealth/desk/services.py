"""Asking for exams, answering about symptoms, and referring."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from uuid import uuid4, uuid5

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from telehealth.accounts.care import grant_care, set_care_team
from telehealth.accounts.departures import Departure, Way, held_by, settle
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.core.editing import hold
from telehealth.desk import hooks, notifications, reminders, requests
from telehealth.desk.alarming_words import is_alarming
from telehealth.desk.models import (
    EMERGENCIES,
    ClinicalSummary,
    ExamRequest,
    Referral,
    SymptomReport,
)
from telehealth.desk.notifying import care_team, notify, tell_admins_if_uncovered
from telehealth.examinations.models import Examination
from telehealth.exams.kind import Spot
from telehealth.realtime.events import refresh_desks
from telehealth.recordings.models import Recording
from telehealth.visits.models import Visit

_RESENT_WITHIN = timedelta(minutes=5)
_AGAIN_WITHIN = timedelta(days=7)
_NOTE_READ_WITHIN = timedelta(hours=24)
_MOST_MESSAGES_A_DAY = 5


@transaction.atomic
def request_exam(
    *,
    actor: User,
    patient: User,
    kind: str,
    purpose: str = "",
    places: Sequence[Spot] = (),
    note: str = "",
    due_on: date | None = None,
    retake_of: Recording | None = None,
) -> ExamRequest:
    """Ask for an exam, in place of the asker's own open one of that kind.

    It replaces none that a plan made, and a retake of some places replaces no whole exam.
    """
    if not requests.can_be_asked(patient):
        raise ValidationError("This patient is no longer asked for exams.")
    User.objects.select_for_update(no_key=True).get(pk=patient.pk)  # two tabs may send at once
    own = patient.exam_requests.filter(ExamRequest.OPEN, cardiologist=actor, is_planned=False)
    same = Q(retake_of=retake_of) if retake_of and places else Q(kind=kind) | Q(or_kind=kind)
    for earlier in own.filter(same):
        cancel_request(actor=actor, request=earlier)
    request = patient.exam_requests.create(
        cardiologist=actor,
        kind=kind,
        or_kind="" if retake_of else requests.other_kind(patient, kind, places),
        purpose=purpose,
        places=list(places),
        note=note,
        due_on=due_on,
        remind_at=reminders.last_reminder_at(patient, due_on),
        chase_at=reminders.chase_at(patient, due_on),
        retake_of=retake_of,
    )
    audit("exam_request.create", actor=actor, patient_id=patient.pk, object_id=request.pk)
    told = notifications.RETAKE_REQUESTED if retake_of else notifications.EXAM_REQUESTED
    notify([patient], told, request.get_absolute_url(), patient=patient, sender=actor)
    return request


@transaction.atomic
def ask_again(*, actor: User, examination: Examination) -> ExamRequest:
    """Ask for an examination's weakest places again, within a week. Asking twice asks once."""
    patient, places = examination.patient, requests.weakest_places(examination)
    User.objects.select_for_update(no_key=True).get(pk=patient.pk)
    if asked := requests.retake_of(examination):
        return asked
    recordings = list(examination.recordings.order_by("-recorded_at"))
    if not recordings:
        raise ValidationError("Its recordings are no longer kept. Request a new exam.")
    wanted = [one["place"] for one in places]
    there = [one for one in recordings if one.options.get("place") in wanted]
    return request_exam(
        actor=actor,
        patient=patient,
        kind=examination.kind,
        places=places,
        due_on=timezone.localdate(timezone=patient.zone) + _AGAIN_WITHIN,
        retake_of=(there or recordings)[0],
    )


@transaction.atomic
def cancel_request(*, actor: User | None, request: ExamRequest) -> None:
    if ExamRequest.objects.filter(ExamRequest.OPEN, pk=request.pk).update(
        cancelled_at=timezone.now()
    ):
        requests.silence(request)
        audit(
            "exam_request.cancel", actor=actor, patient_id=request.patient_id, object_id=request.pk
        )


@transaction.atomic
def report_symptoms(
    *,
    patient: User,
    symptoms: Collection[str],
    text: str = "",
    request: ExamRequest | None = None,
    is_emergency: bool = False,
    key: str = "",
    waited_s: int = 0,
) -> SymptomReport:
    """Save a report once, however often its `key` is sent. It was written `waited_s` ago.

    An emergency that is filled in twice within a few minutes also calls the staff once.
    """
    User.objects.select_for_update(no_key=True).get(pk=patient.pk)  # two tabs may send at once
    report_id, now = uuid5(patient.pk, key) if key else uuid4(), timezone.now()
    recent = Q(is_emergency=True, followed_up_at=None, created_at__gt=now - _RESENT_WITHIN)
    for earlier in patient.symptom_reports.filter(Q(pk=report_id) | recent):
        if earlier.pk == report_id or (earlier.symptoms, earlier.text) == (sorted(symptoms), text):
            return earlier
    is_emergency = is_emergency or not EMERGENCIES.isdisjoint(symptoms) or is_alarming(text)
    report = patient.symptom_reports.create(
        pk=report_id,
        request=request,
        symptoms=sorted(symptoms),
        text=text,
        is_emergency=is_emergency,
        created_at=now - timedelta(seconds=waited_s),
        read_by=now + _NOTE_READ_WITHIN if text and not is_emergency else None,
    )
    audit("symptoms.create", actor=patient, patient_id=patient.pk, object_id=report.pk)
    if report.is_emergency:
        hooks.emergency_reported.send(SymptomReport, report=report)
    elif text or (request is None and symptoms):
        path = reverse("patient", args=[patient.pk])
        notify(care_team(patient), notifications.SYMPTOMS, path, patient=patient, sender=patient)
        tell_admins_if_uncovered(patient)
    refresh_desks(care_team(patient).values_list("pk", flat=True))
    return report


@transaction.atomic
def send_message(*, patient: User, text: str) -> None:
    own = patient.messages_written.filter(answered_by=None)
    today = own.filter(created_at__gt=timezone.now() - timedelta(days=1))
    if today.filter(text=text, created_at__gt=timezone.now() - _RESENT_WITHIN).exists():
        return
    if today.count() >= _MOST_MESSAGES_A_DAY:
        raise ValidationError(_("This was not sent: you have sent many today. Phone the clinic."))
    message = patient.messages_written.create(text=text)
    audit("message.create", actor=patient, patient_id=patient.pk, object_id=message.pk)
    path = reverse("answer_patient", args=[patient.pk])
    notify(care_team(patient), notifications.MESSAGE, path, patient=patient, sender=patient)
    tell_admins_if_uncovered(patient)


@transaction.atomic
def answer_patient(*, actor: User, patient: User, text: str) -> None:
    """Add a cardiologist's message to the thread. A form that is sent twice adds one."""
    last = patient.messages_written.order_by("created_at").last()
    if last and (last.answered_by, last.text) == (actor, text):
        return
    message = patient.messages_written.create(answered_by=actor, text=text)
    audit("message.answer", actor=actor, patient_id=patient.pk, object_id=message.pk)
    path = reverse("write_to_clinic") + "#thread"
    notify([patient], notifications.ANSWERED, path, patient=patient, sender=actor)


@transaction.atomic
def follow_up(*, actor: User, report: SymptomReport) -> None:
    unseen = SymptomReport.objects.filter(pk=report.pk, followed_up_at=None)
    if unseen.update(followed_up_at=timezone.now(), read_by=None):
        audit("symptoms.follow_up", actor=actor, patient_id=report.patient_id, object_id=report.pk)
        hooks.followed_up.send(SymptomReport, actor=actor, report=report)


@transaction.atomic
def write_summary(*, actor: User, patient: User, **parts: str) -> ClinicalSummary:
    """Change the given parts, and add the result to the summary's history."""
    hold(patient)
    audit("summary.change", actor=actor, patient_id=patient.pk)
    summary = ClinicalSummary.objects.update_or_create(patient=patient, defaults=parts)[0]
    whole = {part: getattr(summary, part) for part in summary.PARTS}
    if patient.summary_revisions.values(*whole).first() != whole:
        patient.summary_revisions.create(author=actor, **whole)
    return summary


@transaction.atomic
def refer(
    *, actor: User, patient: User, colleague: User, reason: str, hands_over: bool = False
) -> Referral:
    """The colleague joins the patient's care at once. Handing over ends the referrer's."""
    booked = patient.visits.filter(
        cardiologist=actor, status=Visit.Status.BOOKED, starts_at__gt=timezone.now()
    )
    if hands_over and booked.exists():
        raise ValidationError(
            "You have a visit booked with this patient, which you could no longer enter. "
            "Cancel it first, or refer without handing over."
        )
    referral = patient.referrals.create(
        referrer=actor, colleague=colleague, reason=reason, hands_over=hands_over
    )
    audit("referral.create", actor=actor, patient_id=patient.pk, object_id=referral.pk)
    grant_care(actor=actor, patient=patient, cardiologist=colleague)
    if hands_over:
        departure = Departure(actor, Way.OFF_THE_TEAM, patient)
        settle(
            actor,
            departure,
            {held.name: colleague for held in held_by(departure) if held.duty.give},
        )
        others = care_team(patient).exclude(pk=actor.pk)
        set_care_team(actor=actor, patient=patient, cardiologists=others)
    record = reverse("patient", args=[patient.pk])
    notify([colleague], notifications.REFERRED, record, patient=patient, sender=actor)
    return referral
