"""Judging a patient's recordings again when their date of birth is corrected."""

from collections.abc import Collection
from typing import Any

from ml.heart.usual_rates import usual_rate_bpm
from telehealth.accounts.models import User
from telehealth.recordings.services import request_analysis


def follow_birth_date(instance: User, update_fields: Collection[str] | None, **_: Any) -> None:
    """Analyse again each recording whose usual heart rate changes with the patient's age.

    It is called before a person is saved. The analyses run once that has been committed.
    """
    if instance._state.adding or (update_fields and "birth_date" not in update_fields):
        return
    stored = User.objects.filter(pk=instance.pk).exclude(birth_date=instance.birth_date).first()
    for recording in stored.recordings.exclude(analysis=None) if stored else ():
        corrected = instance.age_on(recording.recorded_at.date())
        has_changed = usual_rate_bpm(recording.age_years) != usual_rate_bpm(corrected)
        if has_changed and recording.exam_kind.is_clinical:
            request_analysis(recording=recording, actor=None)
