"""The pages on which a cardiologist asks for an exam or a retake."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from telehealth.accounts.auditing import audit_named
from telehealth.accounts.emailing import watching_emails
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_patient
from telehealth.audit.services import audit
from telehealth.core.forms import errors_in, posted
from telehealth.desk import forms, requests, services
from telehealth.desk import policy as desk_policy
from telehealth.examinations.policy import get_examination
from telehealth.recordings import policy
from telehealth.recordings.services import audit_recording, mark_reviewed


def request_exam(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.ExamRequestForm(posted(request), patient=patient)
    if form.is_valid():
        with errors_in(form), watching_emails(user) as emails:
            services.request_exam(actor=user, patient=patient, **form.cleaned_data)
        if not form.errors:
            messages.success(request, f"The request is on their home page. {emails.sentence()}")
            return redirect("patient", patient.pk)
    audit_named(user, patient)
    context = {"patient": patient, "form": form, "title": "Request an exam at home"}
    return render(request, "desk/ask.html", context)


def request_retake(request: HttpRequest, pk: UUID) -> HttpResponse:
    recording = policy.get_recording(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    if not recording.exam_kind.is_clinical:
        raise Http404
    form = forms.RetakeForm(posted(request), patient=recording.patient)
    if form.is_valid():
        spot = {key: value for key in ("place", "posture") if (value := recording.options.get(key))}
        has_places = "place" in spot and recording.exam_kind.asking.usual_places
        with errors_in(form), transaction.atomic():
            mark_reviewed(actor=user, recording=recording, reviewed=True)
            services.request_exam(
                actor=user,
                patient=recording.patient,
                kind=recording.kind,
                places=[spot] if has_places else [],
                retake_of=recording,
                **form.cleaned_data,
            )
        if not form.errors:
            done = "The retake is asked for, and the recording is marked as read."
            messages.success(request, done)
            return redirect("home")
    audit_recording("recording.read", user, recording)
    title = f"Ask for a retake: {recording.title.lower()}"
    context = {"patient": recording.patient, "form": form, "title": title}
    return render(request, "desk/form.html", context)


@require_POST
def ask_again(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Answer the reading room's button with what it should now say."""
    examination = get_examination(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    try:
        asked = services.ask_again(actor=user, examination=examination)
    except ValidationError as error:
        return JsonResponse({"detail": error.messages}, status=400)
    audit("exam_request.read", actor=user, patient_id=asked.patient_id, object_id=asked.pk)
    return JsonResponse({"said": f"Asked for {requests.in_a_sentence(asked)} again"})


def start(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Go on to what is left of a request, by the exam that the patient's kit can do."""
    asked = get_object_or_404(desk_policy.exam_requests(actor(request)), pk=pk)
    if not asked.is_open or actor(request).is_cardiologist:
        return redirect(asked)
    address, own_page = requests.exam_address(asked), reverse("record")
    if actor(request).is_assistant and address.startswith(own_page):
        address = reverse("record_for", args=[asked.patient_id]) + address.removeprefix(own_page)
    return redirect(address)


@require_POST
def cancel_request(request: HttpRequest, pk: UUID) -> HttpResponse:
    asked = get_object_or_404(desk_policy.exam_requests(actor(request)), pk=pk)
    services.cancel_request(actor=actor(request, Role.CARDIOLOGIST), request=asked)
    return redirect("patient", asked.patient_id)
