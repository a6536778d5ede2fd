"""The pages for making and reviewing a recording."""

from typing import Any
from uuid import UUID

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.gzip import gzip_page

from ml.summary import figures
from signals.decode import MAX_DURATION_S
from telehealth import policy
from telehealth.accounts.models import Role, User
from telehealth.recordings import heart_plots
from telehealth.recordings.kinds import exam_kind
from telehealth.recordings.models import Recording
from telehealth.recordings.services import audit_recording

_FOR_PATIENTS = ("heart_rate_bpm", "pwv_m_s", "seal")


def record(request: HttpRequest) -> HttpResponse:
    return render(
        request, "recordings/record.html", {"patient": policy.actor(request, Role.PATIENT)}
    )


def record_for(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_object_or_404(policy.patients(policy.actor(request)), pk=pk)
    return render(request, "recordings/record.html", {"patient": patient})


def review(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = policy.actor(request)
    context = _result_context(user, policy.get_recording(user, pk))
    return render(request, context["kind"].review_template, context)


def summary(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The result as a piece of a page, fetched whenever a socket says that it changed."""
    user = policy.actor(request)
    context = _result_context(user, policy.get_watched_recording(user, pk))
    return render(request, "recordings/result.html", context)


def _result_context(user: User, recording: Recording) -> dict[str, Any]:
    audit_recording("recording.read", user, recording)
    analysis = recording.analysis
    result = policy.shown_result(user, analysis.result if analysis else None)
    shown = figures(result) if result and result["status"] == "ok" else []
    if not user.is_cardiologist:
        shown = [figure for figure in shown if figure.key in _FOR_PATIENTS]
    return {
        "recording": recording,
        "kind": exam_kind(recording.kind),
        "analysis": analysis,
        "result": result,
        "figures": shown,
    }


class _PlotForm(forms.Form):
    start_s = forms.FloatField(min_value=0, max_value=MAX_DURATION_S + 1)
    end_s = forms.FloatField(min_value=0, max_value=MAX_DURATION_S + 1)
    source = forms.ChoiceField(choices=[("raw", "raw"), ("sound", "sound")])
    channel = forms.IntegerField(min_value=0)
    beat = forms.BooleanField(required=False)


@gzip_page
def heart_series(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = policy.actor(request)
    recording: Recording = policy.get_recording(user, pk)
    if not recording.analysis or not recording.analysis.raw_sound:
        raise Http404
    form = _PlotForm(request.GET)
    if not form.is_valid():
        return JsonResponse(form.errors, status=400)
    audit_recording("recording.read", user, recording)
    wanted = dict(form.cleaned_data)
    with_beat = wanted.pop("beat")
    series = heart_plots.span_view(recording.analysis, **wanted)
    if with_beat:
        series["beat"] = heart_plots.beat_view(
            recording.analysis, source=wanted["source"], channel=wanted["channel"]
        )
    return JsonResponse(series)
