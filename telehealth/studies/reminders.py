"""Telling participants that a round of exams has begun."""

from django.db import transaction

from telehealth.studies import notifications
from telehealth.studies.adherence import schedules
from telehealth.studies.enrolment import tell
from telehealth.studies.models import Study


def remind() -> None:
    """Once a round. The first needs none: it begins on the page where they gave consent."""
    kind = notifications.STUDY_EXAM_DUE
    for study in Study.objects.filter(closed_at=None, round_count__gt=1):
        consenting = study.participants.consenting()
        rounds = schedules(study, consenting)
        for participant in consenting.filter(patient__ending="").select_related("patient"):
            due = next((r for r in rounds.get(participant.pk, [])[1:] if r.state == "due"), None)
            if due is None:
                continue
            last = participant.patient.notifications.filter(
                kind=kind, path=participant.own_url
            ).first()
            if last is None or study.day_of(last.created_at) < due.first_day:
                with transaction.atomic():
                    tell(participant, kind)
