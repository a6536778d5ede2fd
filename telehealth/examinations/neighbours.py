"""The examinations that one is read beside, and compared with."""

from datetime import timedelta

from django.db.models import QuerySet

from telehealth.examinations.models import Examination

_OCCASION = timedelta(hours=2)


def comparable(examination: Examination) -> QuerySet[Examination]:
    """Return the patient's other examinations of the same kind, real or simulated alike."""
    alike = Examination.objects.filter(
        patient=examination.patient_id, kind=examination.kind, is_simulated=examination.is_simulated
    )
    return alike.exclude(pk=examination.pk).select_related("verdict")


def last_before(examination: Examination) -> Examination | None:
    return comparable(examination).filter(recorded_at__lt=examination.recorded_at).first()


def beside(examination: Examination) -> list[Examination]:
    """Return the examinations of other kinds that were made on the same occasion."""
    at = examination.recorded_at
    near = Examination.objects.filter(
        patient=examination.patient_id, recorded_at__range=(at - _OCCASION, at + _OCCASION)
    )
    return list(near.exclude(kind=examination.kind).select_related("verdict"))
