"""Auricle's results against a study's reference values."""

from statistics import median
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.heart.kind import EAR
from telehealth.studies import policy, registry, scorecards
from telehealth.studies.cohort import load_cases
from telehealth.studies.comparing import Comparison, compare, quantities
from telehealth.studies.enrolment import audit_participants

_SOUND = "sound"


def agreement(request: HttpRequest, pk: UUID) -> HttpResponse:
    user, study = policy.get_study(request, pk)
    cases = load_cases(study)
    audit_participants("study.read", user, (case.participant for case in cases))
    comparisons = {one.name: compare(cases, one) for one in quantities() if one.kind in study.kinds}
    labels = {name: comparison.quantity.label for name, comparison in comparisons.items()}
    if EAR.name in study.kinds:
        labels[_SOUND] = "Heart sound"
    if not labels:
        messages.info(request, "This study's exams measure nothing that has a reference value.")
        return redirect(study)
    shown = request.GET.get("of", "")
    if shown not in labels:
        shown = next((name for name, one in comparisons.items() if one.matches), next(iter(labels)))
    context: dict[str, object] = {"study": study, "labels": labels, "shown": shown}
    if shown == _SOUND:
        model = registry.model_in_use()
        paired = {one.exam_id for case in cases for one in case.references if one.stethoscope_id}
        exams = [exam for case in cases for exam in case.exams if exam.recording.pk in paired]
        context |= {
            "sound": scorecards.sound_agreement(study, cases),
            "model": model,
            "tuned_on": len(scorecards.tuned_on(model) & {e.recording.patient_id for e in exams}),
            "simulated": sum(exam.recording.is_simulated for exam in exams),
        }
        return render(request, "studies/sound_agreement.html", context)
    return render(request, "studies/agreement.html", context | _described(comparisons[shown]))


def _described(comparison: Comparison) -> dict[str, object]:
    overall, matches = comparison.overall, comparison.matches
    rsds = [repeat.rsd_percent for repeat in comparison.repeats]
    return {
        "comparison": comparison,
        "quantity": comparison.quantity,
        "overall": overall,
        "simulated": sum(match.exam.recording.is_simulated for match in matches),
        "median_rsd": median(rsds) if rsds else None,
        "chart": overall
        and {
            "unit": comparison.quantity.unit,
            "measured": [match.measured for match in matches],
            "reference": [match.expected for match in matches],
            "names": [match.participant.pseudonym for match in matches],
            "bias": overall.bias,
            "limits": [overall.lower_limit, overall.upper_limit],
        },
    }
