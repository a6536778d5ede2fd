"""The pages for exams at home, referrals and notifications."""

from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_patient
from telehealth.accounts.services import audit_named
from telehealth.audit.services import audit, audit_each
from telehealth.core.pagination import uncounted_page_of
from telehealth.desk import forms, services
from telehealth.desk import policy as desk_policy
from telehealth.desk.models import EMERGENCIES, MAX_NOTE_CHARACTERS
from telehealth.recordings import policy
from telehealth.recordings.services import audit_recording
from telehealth.recordings.views import exam_page


def request_exam(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.ExamRequestForm(_posted(request), patient=patient)
    if form.is_valid():
        services.request_exam(actor=user, patient=patient, **form.cleaned_data)
        messages.success(request, "The request is sent.")
        return redirect("patient", patient.pk)
    audit_named(user, patient)
    context = {"patient": patient, "form": form, "title": "Request an exam at home"}
    return render(request, "desk/form.html", context)


def request_retake(request: HttpRequest, pk: UUID) -> HttpResponse:
    recording = policy.get_recording(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    if not recording.exam_kind.is_clinical:
        raise Http404
    analysis = recording.analysis
    advice = analysis.result["message"] if analysis and analysis.status == "poor_signal" else ""
    form = forms.RetakeForm(_posted(request), initial={"note": advice})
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
    title = f"Ask for a retake: {recording.get_kind_display().lower()}"
    context = {"patient": recording.patient, "form": form, "title": title}
    return render(request, "desk/form.html", context)


@require_POST
def cancel_request(request: HttpRequest, pk: UUID) -> HttpResponse:
    asked = get_object_or_404(desk_policy.exam_requests(actor(request)), pk=pk)
    services.cancel_request(actor=actor(request, Role.CARDIOLOGIST), request=asked)
    return redirect("patient", asked.patient_id)


def answer_request(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The symptom form, which leads either to the exam or to emergency care."""
    user = actor(request)
    asked = get_object_or_404(desk_policy.exam_requests(user), pk=pk)
    if not user.is_patient:
        return redirect("patient", asked.patient_id)
    form = forms.SymptomForm(_posted(request))
    # Nothing else that is wrong with the form, or with the request, may hold up an emergency.
    if urgent := EMERGENCIES.intersection(request.POST.getlist("symptoms")):
        text = request.POST.get("text", "").replace("\0", "")[:MAX_NOTE_CHARACTERS]
        form.is_valid()
        symptoms = form.cleaned_data.get("symptoms", urgent)
        services.report_symptoms(request=asked, symptoms=symptoms, text=text)
        return redirect("emergency")
    if asked.is_open and form.is_valid():
        services.report_symptoms(request=asked, **form.cleaned_data)
        return redirect(exam_page(asked.kind, user.pk))
    audit("exam_request.read", actor=user, patient_id=user.pk, object_id=asked.pk)
    user.notifications.filter(path=request.path, read_at=None).update(read_at=timezone.now())
    context = {
        "asked": asked,
        "form": form,
        "ticked": request.POST.getlist("symptoms"),
        "emergencies": EMERGENCIES,
        "number": settings.EMERGENCY_NUMBER,
    }
    return render(request, "desk/symptoms.html", context)


def emergency(request: HttpRequest) -> HttpResponse:
    return render(request, "desk/emergency.html", {"number": settings.EMERGENCY_NUMBER})


@require_POST
def follow_up(request: HttpRequest, pk: UUID) -> HttpResponse:
    report = get_object_or_404(desk_policy.symptom_reports(actor(request)), pk=pk)
    services.follow_up(actor=actor(request, Role.CARDIOLOGIST), report=report)
    return redirect("patient", report.patient_id)


def refer(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.ReferralForm(_posted(request), referrer=user)
    if form.is_valid():
        try:
            referral = services.refer(actor=user, patient=patient, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, f"{referral.colleague.name} can now see the record.")
            return redirect("home") if referral.hands_over else redirect("patient", patient.pk)
    audit_named(user, patient)
    context = {"patient": patient, "form": form, "title": "Refer to a colleague"}
    return render(request, "desk/form.html", context)


def notifications(request: HttpRequest) -> HttpResponse:
    """Those on the page count as read once it has been shown."""
    user = actor(request)
    page = uncounted_page_of(
        request, desk_policy.notifications(user).select_related("patient", "sender", "about")
    )
    named = (one.patient_id for one in page if one.patient_id and one.patient_id != user.pk)
    audit_each("record.list", actor=user, patient_ids=named)
    new = [notification.pk for notification in page if not notification.read_at]
    user.notifications.filter(pk__in=new).update(read_at=timezone.now())
    return render(request, "desk/notifications.html", {"page": page})


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None
