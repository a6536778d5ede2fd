"""Everything that this app keeps about a patient, for their download and their erasure."""

from typing import Any

from telehealth.accounts.models import User
from telehealth.earbuds.models import (
    EarprintConsent,
    EarprintTemplate,
    FitCheck,
    TaughtGesture,
    Wearer,
)


def export(patient: User) -> dict[str, list[Any]]:
    """Rows for Django's JSON encoder. The forest is left out: the examples grow it again."""
    rows = {
        "settings": Wearer.objects.filter(patient=patient).values(
            "checks_fit", "calibrations", "calibrated_at", "gesture_floor"
        ),
        "fit_checks": FitCheck.objects.filter(patient=patient).order_by("created_at").values(),
        "earprint_consents": EarprintConsent.objects.filter(patient=patient).values(
            "given_at", "withdrawn_at"
        ),
        "earprint": EarprintTemplate.objects.filter(consent__patient=patient).values(
            "ears", "created_at"
        ),
        "gestures": TaughtGesture.objects.filter(wearer=patient.pk).values(
            "name", "action", "examples"
        ),
    }
    return {name: list(found) for name, found in rows.items()}


def erase(patient: User) -> None:
    Wearer.objects.filter(patient=patient).delete()
    FitCheck.objects.filter(patient=patient).delete()
    EarprintConsent.objects.filter(patient=patient).delete()
