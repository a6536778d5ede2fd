"""Printed codes, each of which opens one request or one visit with no login."""

import re
import secrets
from datetime import datetime
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from telehealth.accounts import hooks
from telehealth.accounts.models import PrintedCode, User
from telehealth.accounts.tokens import digest
from telehealth.audit.services import audit
from telehealth.realtime.events import recheck_access

_ALPHABET = "3479ACDEFHJKMNPRTWXY"
"""No two of these are easily mistaken for each other on paper."""
_GROUPS, _GROUP_LENGTH = 3, 4


@transaction.atomic
def issue_code(*, actor: User, patient: User, opens: UUID, path: str, expires_at: datetime) -> str:
    """Return a new secret, which cannot be shown again. It voids the last for the same thing."""
    if patient.has_ended or not patient.is_active:
        raise ValidationError("This patient has left, or their account is switched off.")
    secret = "-".join(
        "".join(secrets.choice(_ALPHABET) for _ in range(_GROUP_LENGTH)) for _ in range(_GROUPS)
    )
    patient.printed_codes.filter(Q(opens=opens) | Q(expires_at__lte=timezone.now())).delete()
    patient.printed_codes.create(
        opens=opens, path=path, digest=_digest(secret), expires_at=expires_at
    )
    audit("code.create", actor=actor, patient_id=patient.pk, object_id=opens)
    recheck_access(patient.pk)
    return secret


@transaction.atomic
def void_codes(*, actor: User, patient: User, opens: UUID) -> None:
    if patient.printed_codes.filter(opens=opens).delete()[0]:
        audit("code.cancel", actor=actor, patient_id=patient.pk, object_id=opens)
        recheck_access(patient.pk)


def code_for(secret: str) -> PrintedCode | None:
    """Return the working code with this secret, however it was spaced or capitalised."""
    return _working(Q(digest=_digest(secret)))


def patient_of(code_id: str) -> User | None:
    """Return the patient with this code set, while it works."""
    if (code := _working(Q(pk=code_id))) is None:
        return None
    code.patient.code = code
    return code.patient


def _working(which: Q) -> PrintedCode | None:
    found = PrintedCode.objects.filter(
        which, expires_at__gt=timezone.now(), patient__is_active=True, patient__ending=""
    )
    code = found.select_related("patient").first()
    return code if code and any(is_wanted(code) for is_wanted in hooks.codes_wanted) else None


def _digest(secret: str) -> str:
    return digest(re.sub(r"[^0-9A-Z]", "", secret.upper()))
