"""The pages for exams at home, referrals and notifications."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, get_patient
from telehealth.accounts.services import audit_named
from telehealth.audit.services import audit, audit_each
from telehealth.core.pagination import uncounted_page_of
from telehealth.desk import forms, services
from telehealth.desk import policy as desk_policy
from telehealth.desk.models import EMERGENCIES, ClinicalSummary
from telehealth.desk.notifying import active_team
from telehealth.desk.worklist import Worklist
from telehealth.hardware.kit import asking_first
from telehealth.recordings import policy
from telehealth.recordings.services import audit_recording, mark_reviewed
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
    title = f"Ask for a retake: {recording.exam_kind.label.lower()}"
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
    answers = form.answers()
    if answers and (asked.is_open or EMERGENCIES.intersection(answers["symptoms"])):
        report = services.report_symptoms(patient=user, request=asked, **answers)
        seconds = asked.asked_for.duration_s
        page = exam_page(asked.kind, user.pk) + (f"?seconds={seconds}" if seconds else "")
        return redirect("emergency" if report.is_emergency else asking_first(user, page))
    audit("exam_request.read", actor=user, patient_id=user.pk, object_id=asked.pk)
    user.notifications.filter(path=request.path, read_at=None).update(read_at=timezone.now())
    return render(request, "desk/symptoms.html", {"asked": asked, "form": form})


def feel_unwell(request: HttpRequest) -> HttpResponse:
    """The symptom form, with no exam behind it."""
    patient, form = actor(request, Role.PATIENT), forms.SymptomForm(_posted(request))
    if not (answers := form.answers()):
        return render(request, "desk/unwell.html", {"form": form})
    if services.report_symptoms(patient=patient, **answers).is_emergency:
        return redirect("emergency")
    return _saved_for_the_team(request, patient)


def write_to_clinic(request: HttpRequest) -> HttpResponse:
    patient, form = actor(request, Role.PATIENT), forms.MessageForm(_posted(request))
    if form.is_valid():
        try:
            services.send_message(patient=patient, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            return _saved_for_the_team(request, patient)
    return render(request, "desk/write.html", {"form": form})


def _saved_for_the_team(request: HttpRequest, patient: User) -> HttpResponse:
    where = (
        _("It is saved for your cardiologist, who may not read it today.")
        if active_team(patient).exists()
        else _("It is saved, but you have no cardiologist at present to read it.")
    )
    warning = _("If you need an answer, or feel worse, phone for help.")
    messages.info(request, f"{where} {warning}")
    return redirect("home")


def emergency(request: HttpRequest) -> HttpResponse:
    return render(request, "desk/emergency.html")


def announcements(request: HttpRequest) -> HttpResponse:
    """What heads every staff page, as a piece of one. `at` is that page's path."""
    actor(request, Role.CARDIOLOGIST, Role.ADMIN)
    return render(request, "desk/announcements.html", {"at": request.GET.get("at", "")})


@require_POST
def read_and_next(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Only the result that the page showed is marked as read."""
    recording = policy.get_recording(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    if request.POST.get("analysis") != str(recording.analysis_id):
        messages.warning(request, "Its result is new, or not ready, so it is not marked as read.")
        return redirect(recording)
    mark_reviewed(actor=user, recording=recording, reviewed=True)
    if following := Worklist.of(user).first_to_read():
        return redirect(following)
    messages.success(request, "Every result is read.")
    return redirect("home")


def edit_summary(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.SummaryForm(_posted(request), instance=ClinicalSummary.of(patient))
    if form.is_valid():
        services.write_summary(actor=user, patient=patient, **form.cleaned_data)
        return redirect("patient", patient.pk)
    audit("summary.read", actor=user, patient_id=patient.pk)
    context = {"patient": patient, "form": form, "title": "Clinical summary", "submit": "Save"}
    return render(request, "desk/form.html", context)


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
