"""Giving a verdict and signing its letter, as one step."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from telehealth.accounts.models import User
from telehealth.examinations.models import Examination
from telehealth.examinations.services import give_verdict
from telehealth.reports import cautions, content, letters, services
from telehealth.reports.models import Report


class UnweighedError(Exception):
    """There are cautions that the signer has not yet been shown."""

    def __init__(self, found: Sequence[str]) -> None:
        super().__init__(found)
        self.cautions, self.digest = found, cautions.digest(list(found))


@transaction.atomic
def sign_letter(
    *, actor: User, examination: Examination, advice: str, weighed: str, **verdict: Any
) -> Report:
    """Save nothing unless the letter is signed. `weighed` is the digest of the cautions shown."""
    given = give_verdict(actor=actor, examination=examination, **verdict)
    letter = letters.draft_letter(verdict=given, advice=advice)
    found = cautions.cautions(letter)
    if found and weighed != cautions.digest(found):
        raise UnweighedError(found)
    fingerprint = content.fingerprint(content.gather(letter))
    services.sign(report=letter, fingerprint=fingerprint, weighed=weighed)
    return letter
