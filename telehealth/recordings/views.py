"""The pages for making and reviewing a recording."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from signals.messages import Audience
from telehealth.accounts.auditing import audit_named
from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, get_attended_patient
from telehealth.exams.registry import exam_kind
from telehealth.recordings import attention, misfiling, policy
from telehealth.recordings.models import Recording
from telehealth.recordings.results import result_for
from telehealth.recordings.services import audit_recording


def exam_page(kind: str, patient_id: UUID) -> str:
    """The address at which a patient does an exam."""
    route = exam_kind(kind).pages.route
    return reverse(route, args=[patient_id]) if route else reverse("record")


def record(request: HttpRequest) -> HttpResponse:
    return render(request, "recordings/record.html", {"patient": actor(request, Role.PATIENT)})


def record_for(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_attended_patient(actor(request), pk)
    audit_named(actor(request), patient)
    return render(request, "recordings/record.html", {"patient": patient})


def review(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    recording = policy.get_recording(user, pk)
    return render(request, recording.exam_kind.pages.review, _result_context(user, recording))


def summary(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The result as a piece of a page, fetched whenever a socket says that it changed."""
    user = actor(request)
    context = _result_context(user, policy.get_watched_recording(user, pk))
    return render(request, "recordings/result.html", context)


class _InErrorForm(forms.Form):
    reason = forms.CharField(max_length=300, help_text="Do not name another patient here.")


def mark_in_error(request: HttpRequest, pk: UUID) -> HttpResponse:
    recording = policy.get_recording(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = _InErrorForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            misfiling.mark_in_error(actor=user, recording=recording, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, "The recording is marked as entered in error.")
            return redirect("patient", recording.patient_id)
    audit_recording("recording.read", user, recording)
    return render(request, "recordings/in_error.html", {"recording": recording, "form": form})


@require_POST
def restore(request: HttpRequest, pk: UUID) -> HttpResponse:
    recording = get_object_or_404(policy.misfiled_recordings(actor(request)), pk=pk)
    try:
        misfiling.restore(actor=actor(request), recording=recording)
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect("patient", recording.patient_id)
    messages.success(request, "The recording is back in the record, unread.")
    return redirect(recording)


def _result_context(user: User, recording: Recording) -> dict[str, object]:
    audit_recording("recording.read", user, recording)
    analysis = recording.analysis
    result, kind = result_for(user, analysis, recording.patient_id), recording.exam_kind
    # A patient's page leads with what a guest sees. The rest is in their reports and their data.
    shown_to = Audience.CARDIOLOGIST if user.is_cardiologist else Audience.GUEST
    figures = result.figures(shown_to) if result and result.status == "ok" else []
    return {
        "recording": recording,
        "kind": kind,
        "analysis": analysis,
        "result": result,
        "earlier_flags": attention.earlier_flags(recording) if user.is_cardiologist else [],
        "figures": [figure for figure in figures if not figure.is_detail],
        "details": [figure for figure in figures if figure.is_detail],
    }
