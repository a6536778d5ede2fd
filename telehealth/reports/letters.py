"""Drafting a letter: the report of one examination, led by its verdict."""

from django.db import transaction

from telehealth.examinations.models import Verdict
from telehealth.examinations.results import recordings_of
from telehealth.exams.verdicts import Concern
from telehealth.reports import plots, services
from telehealth.reports.models import Conclusion, Report

CONCLUSIONS = {
    Concern.NORMAL: Conclusion.NORMAL,
    Concern.MONITOR: Conclusion.MONITOR,
    Concern.INCONCLUSIVE: Conclusion.INCONCLUSIVE,
    Concern.FURTHER_CARE: Conclusion.FURTHER_CARE,
}


@transaction.atomic
def draft_letter(*, verdict: Verdict, advice: str = "") -> Report:
    """Draft a verdict's letter, with one strip. A draft that its author has begun is left alone."""
    examination = verdict.examination
    recordings = [
        one for one in recordings_of(examination) if str(one.analysis_id) in verdict.analyses
    ]
    letter = services.new_report(
        actor=verdict.author,
        patient=examination.patient,
        visit=next((one.visit for one in recordings_of(examination) if one.visit_id), None),
        recordings=recordings,
    )
    drawable = [one for one in recordings if plots.available(one)]
    loudest = verdict.answers.get("place")
    strip = min(
        drawable,
        key=lambda one: (
            one.analysis and one.analysis.status != "ok",
            one.options.get("place") != loudest,
        ),
        default=None,
    )
    letter.plots = [f"{strip.pk}:wave"] if strip else []
    letter.conclusion = CONCLUSIONS[verdict.concern]
    letter.summary = advice
    letter.examination = examination
    letter.save()
    return letter
