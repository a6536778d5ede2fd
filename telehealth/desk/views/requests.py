"""The pages on which a cardiologist asks for an exam or a retake."""

from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from telehealth.accounts.auditing import audit_named
from telehealth.accounts.emailing import watching_emails
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_patient
from telehealth.core.forms import posted
from telehealth.desk import forms, services
from telehealth.desk import policy as desk_policy
from telehealth.recordings import policy
from telehealth.recordings.services import audit_recording


def request_exam(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.ExamRequestForm(posted(request), patient=patient)
    if form.is_valid():
        with watching_emails(user) as emails:
            services.request_exam(actor=user, patient=patient, **form.cleaned_data)
        messages.success(request, f"The request is on their home page. {emails.sentence()}")
        return redirect("patient", patient.pk)
    audit_named(user, patient)
    context = {"patient": patient, "form": form, "title": "Request an exam at home"}
    return render(request, "desk/form.html", context)


def request_retake(request: HttpRequest, pk: UUID) -> HttpResponse:
    recording = policy.get_recording(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    if not recording.exam_kind.is_clinical:
        raise Http404
    form = forms.RetakeForm(posted(request))
    if form.is_valid():
        services.request_exam(
            actor=user,
            patient=recording.patient,
            kind=recording.kind,
            retake_of=recording,
            **form.cleaned_data,
        )
        messages.success(request, "The retake is asked for, and the recording is marked as read.")
        return redirect("home")
    audit_recording("recording.read", user, recording)
    title = f"Ask for a retake: {recording.exam_kind.label.lower()}"
    context = {"patient": recording.patient, "form": form, "title": title}
    return render(request, "desk/form.html", context)


@require_POST
def cancel_request(request: HttpRequest, pk: UUID) -> HttpResponse:
    asked = get_object_or_404(desk_policy.exam_requests(actor(request)), pk=pk)
    services.cancel_request(actor=actor(request, Role.CARDIOLOGIST), request=asked)
    return redirect("patient", asked.patient_id)
