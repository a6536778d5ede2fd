"""A unit's tokens end with the loan, or the account, that they recorded for."""

from typing import Any

from django.db.models.signals import pre_delete
from django.dispatch import receiver

from devices.models import Loan
from telehealth.accounts.hooks import switched_off
from telehealth.accounts.models import User
from telehealth.hardware.services import revoke_tokens


@receiver(pre_delete, sender=Loan)
def _loan_deleted(instance: Loan, **_: Any) -> None:
    """By erasure or retention. A loan that had ended leaves the present holder's tokens alone."""
    if instance.returned_at is None:
        revoke_tokens(None, instance.unit)


@receiver(switched_off)
def _holder_switched_off(actor: User, person: User, **_: Any) -> None:
    for loan in person.loans.filter(returned_at=None):
        revoke_tokens(actor, loan.unit)
