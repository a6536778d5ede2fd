"""Who may see requests, symptoms and notifications."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from telehealth.accounts import policy
from telehealth.accounts.models import User
from telehealth.desk.models import ExamRequest, Notification, SymptomReport


def exam_requests(user: User) -> QuerySet[ExamRequest]:
    return ExamRequest.objects.filter(policy.attended_by(user), policy.opened_by_code(user))


def symptom_reports(user: User) -> QuerySet[SymptomReport]:
    return SymptomReport.objects.filter(policy.in_care_of(user))


def notifications(user: User) -> QuerySet[Notification]:
    """One's own, for as long as one may know of the patient whom it names."""
    known = Exists(policy.known_patients(user).filter(pk=OuterRef("patient")))
    return user.notifications.filter(Q(patient=None) | known)
