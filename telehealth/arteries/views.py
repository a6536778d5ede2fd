"""The guided exam's page, and the dashboard of a patient's exams."""

from datetime import timedelta
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy

from telehealth.accounts.auditing import audit_named
from telehealth.accounts.policy import actor, get_attended_patient, get_patient
from telehealth.arteries import demo, history
from telehealth.arteries.change import Change
from telehealth.audit.services import audit
from telehealth.core.pagination import page_of
from telehealth.recordings import policy
from telehealth.recordings.results import plots_for, result_for
from telehealth.recordings.services import audit_recording

_PERIODS = {"3": gettext_lazy("3 months"), "12": gettext_lazy("12 months"), "": gettext_lazy("All")}
_MONTH = timedelta(days=30.44)
_CHARTED = (
    *("pwv_m_s", "pwv_interval_m_s", "cuff_mmhg", "heart_rate_bpm"),
    *("carotid_aix75_percent", "radial_aix_percent"),
)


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
    points = history.points_of(patient.pk, user)
    shown = [point for point in points if since is None or point.at >= since]
    trends = history.trends(shown)
    page = page_of(request, shown[::-1])
    context = {
        "patient": patient,
        "periods": _PERIODS,
        "months": months,
        "page": page,
        "rows": [(point, Change.since_last(point, points)) for point in page],
        "latest": [
            (timed[-1], Change.since_last(timed[-1], points))
            for trend in trends
            if (timed := [point for point in trend if point.result.pwv_m_s])
        ],
        "chart": [_charted(trend) for trend in trends],
    }
    return render(request, "arteries/dashboard.html", context)


def _charted(points: list[history.Point]) -> dict[str, object]:
    return {
        "label": points[0].label,
        "sites": points[0].setting.sites,
        "usual_pwv_m_s": points[0].setting.pair.usual_pwv_m_s,
        "examinations": [point.examination_id for point in points],
        "times": [f"{timezone.localtime(point.at):%Y-%m-%d %H:%M}" for point in points],
        **{name: [getattr(point.result, name) for point in points] for name in _CHARTED},
        # Another site's index cannot be compared with the wrist's.
        "aix_percent": [
            point.result.aix_percent if point.result.index_site == "wrist" else None
            for point in points
        ],
    }
