"""The guided exam's page, and the dashboard of a patient's exams."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy

from telehealth.accounts.auditing import audit_named
from telehealth.accounts.policy import actor, get_attended_patient, get_patient
from telehealth.arteries import demo, history
from telehealth.audit.services import audit
from telehealth.core.pagination import page_of
from telehealth.recordings import policy
from telehealth.recordings.results import plots_for, result_for
from telehealth.recordings.services import audit_recording

_PERIODS = {"3": gettext_lazy("3 months"), "12": gettext_lazy("12 months"), "": gettext_lazy("All")}
_MONTH = timedelta(days=30.44)


def exam(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    patient = get_attended_patient(user, pk)
    audit_named(user, patient)
    return render(request, "arteries/exam_page.html", {"patient": patient})


def stages(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The picture of where a failed exam went wrong."""
    user = actor(request)
    recording = policy.get_recording(user, pk)
    analysis = recording.analysis
    audit_recording("recording.read", user, recording)
    svg = None
    if analysis and analysis.plots and (result := result_for(user, analysis, recording.patient_id)):
        svg = recording.exam_kind.draw_failure(plots_for(user, analysis), result.message)
    return HttpResponse(svg, content_type="image/svg+xml") if svg else HttpResponse(status=204)


def simulated(request: HttpRequest) -> HttpResponse:
    """What a demo patient's visit plays in place of a microphone. It is nobody's record."""
    return HttpResponse(demo.simulated_microphone(), content_type="audio/wav")


def dashboard(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    patient = get_patient(user, pk)
    audit("recording.list", actor=user, patient_id=patient.pk)
    months = request.GET.get("months", "")
    months = months if months in _PERIODS else ""
    since = timezone.now() - int(months) * _MONTH if months else None
    exams = history.exams_of(patient.pk, since=since)
    series = history.by_setting(exams)
    context = {
        "patient": patient,
        "periods": _PERIODS,
        "months": months,
        "series": series,
        "page": page_of(request, exams[::-1]),
        "chart": [_charted(each) for each in series],
    }
    return render(request, "arteries/dashboard.html", context)


def _charted(series: history.Series) -> dict[str, Any]:
    drawn = ("pwv_m_s", "pwv_interval_m_s", "aix_percent", "radial_aix_percent", "heart_rate_bpm")
    return {
        "cuff_mmhg": [exam.cuff_mmhg for exam in series.exams],
        "label": series.setting.label,
        "sites": series.setting.sites,
        "usual_pwv_m_s": series.setting.pair.usual_pwv_m_s,
        "recordings": [exam.recording_id for exam in series.exams],
        "times": [f"{timezone.localtime(exam.at):%Y-%m-%d %H:%M}" for exam in series.exams],
        **{name: [getattr(exam, name) for exam in series.exams] for name in drawn},
    }
