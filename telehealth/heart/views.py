"""The page of the exam with a phone, and the series that the heart review page draws."""

from uuid import UUID

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.gzip import gzip_page

from signals.decode import MAX_DURATION_S
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.heart.series import beat_view, levels, span_view
from telehealth.recordings import policy
from telehealth.recordings.models import Recording
from telehealth.recordings.services import audit_recording


def phone_exam(request: HttpRequest) -> HttpResponse:
    return render(request, "heart/phone_exam.html", {"patient": actor(request, Role.PATIENT)})


class _PlotForm(forms.Form):
    start_s = forms.FloatField(min_value=0, max_value=MAX_DURATION_S + 1)
    end_s = forms.FloatField(min_value=0, max_value=MAX_DURATION_S + 1)
    source = forms.ChoiceField(choices=[("raw", "raw"), ("sound", "sound")])
    channel = forms.IntegerField(min_value=0)
    beat = forms.BooleanField(required=False)


@gzip_page
def heart_series(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    recording: Recording = policy.get_recording(user, pk)
    if not recording.analysis or not recording.analysis.raw_sound:
        raise Http404
    form = _PlotForm(request.GET)
    if not form.is_valid():
        return JsonResponse(form.errors, status=400)
    audit_recording("recording.read", user, recording)
    wanted = dict(form.cleaned_data)
    with_beat = wanted.pop("beat")
    series = span_view(recording.analysis, **wanted)
    if with_beat:
        series["levels"] = levels(recording.analysis)
        series["beat"] = beat_view(
            recording.analysis, source=wanted["source"], channel=wanted["channel"]
        )
    return JsonResponse(series)
