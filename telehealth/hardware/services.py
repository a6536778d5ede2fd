"""Changing the registry."""

import secrets

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from devices.models import DeviceModel, Loan, Unit
from telehealth.accounts.models import User
from telehealth.accounts.tokens import digest
from telehealth.audit.services import audit
from telehealth.hardware import TOKEN_PREFIX
from telehealth.hardware.models import DeviceToken
from telehealth.realtime.events import recheck_access


@transaction.atomic
def save_model(*, actor: User | None, model: DeviceModel) -> None:
    _save(model)
    audit("device_model.save", actor=actor, object_id=model.pk)


@transaction.atomic
def save_unit(*, actor: User | None, unit: Unit) -> None:
    """A unit that is lost or retired also loses its tokens."""
    _save(unit)
    audit("device.save", actor=actor, object_id=unit.pk)
    enforce_status(actor, unit)


def enforce_status(actor: User | None, unit: Unit) -> None:
    """Stop a unit that is out of service from recording."""
    if unit.status in (Unit.Status.LOST, Unit.Status.RETIRED):
        revoke_tokens(actor, unit)
    if unit.status != Unit.Status.IN_SERVICE:
        _cut_off(unit)


def _save(row: DeviceModel | Unit) -> None:
    try:
        row.save()
    except IntegrityError:
        raise ValidationError("Someone has just added the same one. Look at the list.") from None


def open_loan(unit: Unit) -> Loan | None:
    return unit.loans.filter(returned_at=None).select_related("holder").first()


def may_hold(person: User) -> bool:
    return person.is_active and (person.is_patient or person.is_cardiologist)


@transaction.atomic
def lend(*, actor: User | None, unit: Unit, holder: User) -> None:
    unit = Unit.objects.select_for_update().get(pk=unit.pk)
    if unit.status != Unit.Status.IN_SERVICE:
        raise ValidationError("Only a unit that is in service can be lent.")
    if not may_hold(holder):
        raise ValidationError("Only a patient or a cardiologist can hold a unit.")
    if loan := open_loan(unit):
        raise ValidationError(f"{loan.holder.name} has this unit. Take it back first.")
    _audit_loan("device.lend", actor, Loan.objects.create(unit=unit, holder=holder))


@transaction.atomic
def take_back(*, actor: User | None, unit: Unit) -> None:
    """Its tokens go too: the last holder may have a copy, and must not record for the next."""
    loan = open_loan(Unit.objects.select_for_update().get(pk=unit.pk))
    if loan:
        revoke_tokens(actor, unit)
        loan.returned_at = max(timezone.now(), loan.lent_at)
        loan.save(update_fields=["returned_at"])
        _audit_loan("device.return", actor, loan)


def _audit_loan(action: str, actor: User | None, loan: Loan) -> None:
    patient_id = loan.holder_id if loan.holder.is_patient else None
    audit(action, actor=actor, patient_id=patient_id, object_id=loan.unit_id)


@transaction.atomic
def create_token(*, actor: User | None, unit: Unit) -> str:
    """Returns the secret, which is never seen again."""
    secret = TOKEN_PREFIX + secrets.token_urlsafe(32)
    token = DeviceToken.objects.create(unit=unit, digest=digest(secret))
    audit("device_token.create", actor=actor, object_id=token.pk)
    return secret


@transaction.atomic
def revoke_token(*, actor: User | None, token: DeviceToken) -> None:
    if DeviceToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit("device_token.revoke", actor=actor, object_id=token.pk)
        _cut_off(token.unit)


def revoke_tokens(actor: User | None, unit: Unit) -> None:
    for token in unit.tokens.filter(revoked_at=None):
        revoke_token(actor=actor, token=token)


def _cut_off(unit: Unit) -> None:
    if loan := open_loan(unit):
        recheck_access(loan.holder_id)
