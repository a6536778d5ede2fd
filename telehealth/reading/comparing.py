"""Two examinations of one patient, side by side."""

from uuid import UUID

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.examinations import policy
from telehealth.examinations.neighbours import comparable, last_before
from telehealth.examinations.results import recordings_of
from telehealth.examinations.services import audit_examination

_MOST_OFFERED = 40


def compare(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Compare an examination with the one that `?with=` names, or else with the one before it."""
    examination = policy.get_examination(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    others = comparable(examination)
    try:
        other = forms.ModelChoiceField(others).clean(request.GET.get("with"))
    except forms.ValidationError:
        other = last_before(examination) or others.last()
    pair = sorted(filter(None, (examination, other)), key=lambda one: one.recorded_at)
    for one in pair:
        audit_examination("examination.read", user, one)
    context = {
        "examination": examination,
        "other": other,
        "others": others[:_MOST_OFFERED],
        "pair": pair,
        "then": recordings_of(pair[0]),
        "now": recordings_of(pair[-1]),
    }
    return render(request, "reading/compare.html", context)
