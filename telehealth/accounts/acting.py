"""Whom a session is served as: its owner, a patient whom they care for, or a code's patient.

A browser has one record open at a time. The right to it is read afresh for every request and
every check of a socket, so nothing outlasts its consent or its code.
"""

from uuid import UUID

from django.contrib.sessions.backends.base import SessionBase
from django.http import HttpRequest
from django.middleware.csrf import rotate_token

from telehealth.accounts import codes
from telehealth.accounts.models import User
from telehealth.accounts.policy import carerships_in_force
from telehealth.realtime.events import recheck_access

OPEN_RECORD, CODE = "open_record", "printed_code"


def as_patient(carer: User, patient_id: UUID | str) -> User | None:
    """Return the patient with their carer set, or None if the carer may not act for them."""
    held = carerships_in_force().filter(carer=carer, patient__pk=patient_id)
    if (carership := held.select_related("patient").first()) is None:
        return None
    carership.patient.carer = carer
    return carership.patient


def served_as(owner: User | None, session: SessionBase) -> User | None:
    """Return whom to serve. A carer whose right has ended is nobody until they choose again."""
    if owner is None:
        return codes.patient_of(session[CODE]) if CODE in session else None
    return as_patient(owner, session[OPEN_RECORD]) if OPEN_RECORD in session else owner


def open_record(request: HttpRequest, owner: User, patient: User | None) -> None:
    """Open a record that the owner may act in, or with None their own.

    The CSRF token changes, so a page that was loaded for another record can send nothing.
    """
    wanted = str(patient.pk) if patient and patient != owner else None
    if (before := request.session.get(OPEN_RECORD)) == wanted:
        return
    request.session.pop(OPEN_RECORD, None)
    if wanted:
        request.session[OPEN_RECORD] = wanted
    request.session.save()  # before the sockets look
    rotate_token(request)
    recheck_access(before or owner.pk)
