"""What the desk adds to other apps' pages."""

from collections.abc import Iterable
from datetime import datetime

from django import template
from django.utils import timezone
from django.utils.timesince import timesince

from telehealth.accounts.models import User
from telehealth.audit.services import audit, audit_each
from telehealth.clinic.models import Clinic
from telehealth.desk import policy, requests
from telehealth.desk.alarming_words import ALARMING, HARMLESS
from telehealth.desk.emergencies import issue_pass
from telehealth.desk.looked_at import doctor_has_looked
from telehealth.desk.models import ClinicalSummary, ExamRequest, SymptomReport
from telehealth.desk.notifying import active_team
from telehealth.desk.policy import symptom_reports
from telehealth.examinations.models import Examination
from telehealth.exams.registry import exam_kind
from telehealth.recordings.models import Analysis, Recording

register = template.Library()

_MOST_NOTES = 20


@register.filter
def unread_notifications(user: User) -> int | str:
    count = policy.notifications(user).filter(read_at=None).order_by()[:100].count()
    return count if count < 100 else "99+"


@register.filter
def symptoms_before(recording: Recording) -> SymptomReport | None:
    """The patient's last answers before the recording, if it was one that was asked for."""
    return SymptomReport.objects.filter(
        request__recording=recording, created_at__lte=recording.created_at
    ).first()


@register.filter
def follows_a_poor_one(recording: Recording) -> bool:
    """Whether the patient's last try at this exam, before this one, had a poor signal."""
    earlier = recording.patient.recordings.filter(
        kind=recording.kind, created_at__lt=recording.created_at
    )
    judged = earlier.filter(analysis__status__in=[Analysis.Status.OK, Analysis.Status.POOR_SIGNAL])
    return judged.values_list("analysis__status", flat=True).first() == Analysis.Status.POOR_SIGNAL


@register.filter
def age(moment: datetime) -> str:
    is_new = (timezone.now() - moment).total_seconds() < 60
    return "just now" if is_new else f"{timesince(moment, depth=1)} ago"


@register.filter
def has_active_team(patient: User) -> bool:
    return active_team(patient).exists()


@register.simple_tag
def clinical_summary(user: User, patient: User) -> ClinicalSummary | None:
    summary = ClinicalSummary.objects.filter(patient=patient).first()
    if summary:
        audit("summary.read", actor=user, patient_id=patient.pk)
    return summary


@register.simple_tag
def unread_notes(user: User) -> list[SymptomReport]:
    """What the user's patients typed in the symptom form that is still unread, oldest first."""
    unread = symptom_reports(user).filter(read_by__isnull=False).order_by("read_by")
    notes = list(unread.select_related("patient", "request")[:_MOST_NOTES])
    audit_each("record.list", actor=user, patient_ids=(note.patient_id for note in notes))
    return notes


@register.inclusion_tag("desk/emergency_fields.html")
def emergency_fields(patient: User, clinic: Clinic) -> dict[str, object]:
    """What lets a form report an emergency with no login, and advise on one with no server."""
    return {
        "pass": issue_pass(patient),
        "alarming": ALARMING,
        "harmless": HARMLESS,
        "clinic": clinic,
    }


@register.filter
def is_looked_at(recordings: Recording | Iterable[Recording] | None) -> bool:
    return doctor_has_looked(
        [recordings] if isinstance(recordings, Recording) else recordings or ()
    )


@register.filter
def places_left(request: ExamRequest) -> list[str]:
    has_places = any(exam_kind(kind).asking.usual_places for kind in request.kinds)
    is_left = has_places and request.is_open
    return request.in_words(requests.progress_of(request).missing) if is_left else []


@register.filter
def begun_request(recording: Recording) -> ExamRequest | None:
    """Return the open request whose other places follow this recording."""
    asked = recording.patient.exam_requests.filter(
        ExamRequest.OPEN, created_at__lte=recording.recorded_at
    )
    return next((one for one in asked if recording.kind in one.kinds and places_left(one)), None)


@register.simple_tag
def asking_again(examination: Examination) -> dict[str, object]:
    """Return what the reading room's button asks for again, and whether it `is_asked` already."""
    asked = requests.retake_of(examination) or ExamRequest(
        kind=examination.kind, places=requests.weakest_places(examination)
    )
    return {"what": requests.in_a_sentence(asked), "is_asked": not asked._state.adding}
