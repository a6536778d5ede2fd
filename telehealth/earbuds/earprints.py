"""A patient's earprint: kept only with their consent, and never used to let anyone in or out."""

from collections.abc import Sequence
from dataclasses import asdict

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_noop

from ml.earbud.earprint import can_enrol, compare_earprints
from signals.ear.earprint import Earprint
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.earbuds.models import EarprintConsent, EarprintTemplate
from telehealth.earbuds.wearers import changing

ADVISED_WEARINGS = 3
_KEPT_WEARINGS = 8


def consent_of(patient: User) -> EarprintConsent | None:
    return EarprintConsent.objects.filter(patient=patient, withdrawn_at=None).first()


def templates_of(patient: User) -> QuerySet[EarprintTemplate]:
    return EarprintTemplate.objects.filter(consent__patient=patient).order_by("-created_at")


@transaction.atomic
def give_consent(*, patient: User) -> None:
    changing(patient, "earprint.consent")
    EarprintConsent.objects.get_or_create(patient=patient, withdrawn_at=None)


@transaction.atomic
def delete_earprint(*, patient: User) -> None:
    """Erase the templates and withdraw the consent. Warnings on past recordings stay."""
    changing(patient, "earprint.delete")
    templates_of(patient).delete()
    EarprintConsent.objects.filter(patient=patient, withdrawn_at=None).update(
        withdrawn_at=timezone.now()
    )


@transaction.atomic
def enrol(*, patient: User, ears: Sequence[Earprint]) -> int:
    """Add a wearing, and return how many are kept. An earprint is one person's."""
    wearer = changing(patient, "earprint.enrol")
    consent = consent_of(patient)
    if consent is None:
        raise ValidationError(gettext_noop("An earprint needs your consent first."))
    if not all(map(can_enrol, ears)):
        raise ValidationError(
            gettext_noop(
                "An earprint needs clear high tones. "
                "Use wired earbuds in a quiet room, and try again."
            )
        )
    if is_same_wearer(patient=patient, ears=ears) is False:
        raise ValidationError(
            gettext_noop(
                "These ears do not match the ones saved. Put the earbuds in again and retry. "
                "If the earbuds are new, delete your earprint and start afresh."
            )
        )
    consent.templates.create(ears=[asdict(ear) for ear in ears])
    surplus = list(templates_of(patient).values_list("pk", flat=True)[_KEPT_WEARINGS:])
    consent.templates.filter(pk__in=surplus).delete()
    wearer.checks_fit = True
    wearer.save()
    return consent.templates.count()


def is_same_wearer(*, patient: User, ears: Sequence[Earprint]) -> bool | None:
    """None without an earprint, or without a template of this wearing state."""
    wearings = [[Earprint(**ear) for ear in template.ears] for template in templates_of(patient)]
    if not wearings:
        return None
    audit("earprint.read", actor=patient, patient_id=patient.pk)
    comparison = compare_earprints(ears, wearings)
    return comparison.same_wearer if comparison.same_state else None
