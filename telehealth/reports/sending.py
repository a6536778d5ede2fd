"""Whom a patient's letters go to, and the record that one was sent. Auricle sends none itself."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.reports.models import Dispatch, Referrer, Report
from telehealth.reports.services import audit_report

_DOUBLE_CLICK = timedelta(seconds=30)


@transaction.atomic
def write_referrer(*, actor: User, patient: User, **details: str) -> Referrer:
    """Change the given details. Letters that are signed keep the address that they had."""
    audit("referrer.change", actor=actor, patient_id=patient.pk)
    return Referrer.objects.update_or_create(patient=patient, defaults=details)[0]


@transaction.atomic
def note_sent(*, actor: User, report: Report, recipient: str, method: str) -> Dispatch:
    report.refresh_from_db(from_queryset=Report.objects.select_for_update())
    if not report.signed_at:
        raise ValidationError("Sign it before it is sent.")
    sent = {"sender": actor, "recipient": recipient, "method": method}
    just_now = report.dispatches.filter(**sent, sent_at__gt=timezone.now() - _DOUBLE_CLICK)
    if not report.to_send_since and (repeat := just_now.first()):
        return repeat
    Report.objects.filter(pk=report.pk).update(to_send_since=None)
    audit_report("report.send", actor, report)
    return report.dispatches.create(**sent)
