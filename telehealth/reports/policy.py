"""Who may see which report, and which visits they may export."""

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.shortcuts import get_object_or_404

from telehealth.accounts.models import User
from telehealth.accounts.policy import attended_by, in_care_of
from telehealth.reports.models import Addendum, Report
from telehealth.visits.models import Visit


def reports(user: User) -> QuerySet[Report]:
    """A draft is for its author alone. A signed report stays on a record that was merged away."""
    if user.code:
        return Report.objects.none()
    merged_away = User.objects.filter(attended_by(user, "merged_into"), merged_into__isnull=False)
    return Report.objects.filter(
        attended_by(user) | Q(patient__in=merged_away), Q(signed_at__isnull=False) | Q(author=user)
    )


def get_report(user: User, pk: object) -> Report:
    return get_object_or_404(reports(user).select_related("patient", "author", "visit"), pk=pk)


def get_recorded_visit(user: User, pk: object) -> Visit:
    """A visit as part of the patient's record, which all of their cardiologists may read."""
    return get_object_or_404(Visit.objects.filter(in_care_of(user)), pk=pk)


def on_timeline(user: User, patient: User) -> tuple[QuerySet[Report], Coalesce]:
    written = reports(user).filter(patient__in=patient.record_ids)
    written = written.select_related("author").defer("content")
    retractions = Addendum.objects.filter(report=OuterRef("pk"), retraction__isnull=False)
    return written.annotate(is_corrected=Exists(retractions)), Coalesce("signed_at", "created_at")
