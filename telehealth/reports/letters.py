"""Drafting a letter: the report of one examination, led by its verdict."""

from django.db import transaction

from telehealth.examinations.models import Verdict
from telehealth.examinations.results import recordings_of
from telehealth.reports import services
from telehealth.reports.models import CONCLUSIONS, Report


@transaction.atomic
def draft_letter(*, verdict: Verdict, advice: str = "") -> Report:
    """Draft a verdict's letter. A draft that its author has begun is left alone."""
    examination = verdict.examination
    recordings = recordings_of(examination)
    letter = services.new_report(
        actor=verdict.author,
        patient=examination.patient,
        visit=next((one.visit for one in recordings if one.visit_id), None),
        recordings=[one for one in recordings if str(one.analysis_id) in verdict.analyses],
    )
    letter.conclusion = CONCLUSIONS[verdict.concern]
    letter.summary = advice
    letter.examination = examination
    letter.save()
    return letter
