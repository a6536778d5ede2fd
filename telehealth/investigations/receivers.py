"""What makes a test awaited, and what ends the wait."""

from typing import Any

from django.dispatch import receiver

from telehealth.accounts.hooks import care_ended
from telehealth.accounts.models import User
from telehealth.examinations.hooks import verdict_given
from telehealth.examinations.models import Examination, Verdict
from telehealth.investigations import services
from telehealth.investigations.models import Investigation
from telehealth.recordings.hooks import entered_in_error, restored
from telehealth.recordings.models import Recording


@receiver(verdict_given)
def _verdict_given(verdict: Verdict, **_: Any) -> None:
    services.follow_verdict(verdict)


@receiver(entered_in_error)
def _entered_in_error(recording: Recording, actor: User, **_: Any) -> None:
    """A test that was asked for on another person's sounds is not this patient's to have."""
    if (examination := recording.examination) and not examination.recordings.exists():
        for test in examination.investigations.all():
            services.cancel_test(actor=actor, test=test)


@receiver(restored)
def _restored(recording: Recording, **_: Any) -> None:
    examination = Examination.objects.filter(recordings=recording).first()
    if examination and examination.recordings.count() == 1 and (verdict := examination.last_step):
        services.follow_verdict(verdict)


@receiver(care_ended)
def _care_ended(actor: User, patient: User, **_: Any) -> None:
    for test in patient.investigations.filter(Investigation.AWAITED):
        services.cancel_test(actor=actor, test=test)
