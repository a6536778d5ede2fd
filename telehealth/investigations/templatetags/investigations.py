"""What investigations add to other apps' pages."""

from django import template

from ml.heart.examination import HeartExamination
from ml.heart.rhythm_findings import rhythm_flags
from telehealth.accounts.models import User
from telehealth.audit.services import audit_each
from telehealth.examinations.models import Examination
from telehealth.examinations.results import whole_result
from telehealth.investigations import policy
from telehealth.investigations.models import Investigation

register = template.Library()

_MOST_RESULTS = 20


@register.simple_tag
def unseen_results(user: User) -> list[Investigation]:
    """Return the results of the user's patients that no cardiologist has seen, oldest first."""
    unseen = policy.investigations(user).filter(Investigation.UNSEEN).select_related("patient")
    found = list(unseen.order_by("entered_at")[:_MOST_RESULTS])
    audit_each("investigation.read", actor=user, patient_ids=(one.patient_id for one in found))
    return found


@register.filter
def latest_tests(patient: User) -> list[Investigation]:
    """Return each kind's test that is awaited, and the last that was done."""
    tests = patient.investigations.filter(cancelled_at=None).order_by("done_on", "-due_on")
    return list({(one.kind, one.is_awaited): one for one in tests}.values())


@register.filter
def calls_for_an_ecg(examination: Examination) -> bool:
    """Say whether its rhythm raised a flag, with no ECG awaited."""
    result = whole_result(examination)
    if not isinstance(result, HeartExamination) or result.status != "ok":
        return False
    awaited = examination.patient.investigations.filter(Investigation.AWAITED, kind="ecg")
    return any(map(rhythm_flags, (result, *result.recordings))) and not awaited.exists()
