"""The pages for messages between a patient and their care team."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Page
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from telehealth.accounts.emailing import watching_emails
from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, get_patient
from telehealth.audit.services import audit
from telehealth.core.forms import posted
from telehealth.core.pagination import page_of
from telehealth.desk import forms, services
from telehealth.desk.emergencies import emergencies_first
from telehealth.desk.models import PatientMessage
from telehealth.desk.notifying import active_team


@emergencies_first
def write_to_clinic(request: HttpRequest) -> HttpResponse:
    patient, form = actor(request, Role.PATIENT), forms.MessageForm(posted(request))
    if form.is_valid():
        try:
            services.send_message(patient=patient, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            return saved_for_the_team(request, patient)
    return render(request, "desk/write.html", {"form": form, "page": _thread(request, patient)})


def answer_patient(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user, form = actor(request, Role.CARDIOLOGIST), forms.AnswerForm(posted(request))
    if form.is_valid():
        with watching_emails(user) as emails:
            services.answer_patient(actor=user, patient=patient, **form.cleaned_data)
        messages.success(request, f"Your answer is in their messages. {emails.sentence()}")
        return redirect("answer_patient", pk)
    context = {"patient": patient, "form": form, "page": _thread(request, patient)}
    return render(request, "desk/answer.html", context | {"title": "Messages with the patient"})


def _thread(request: HttpRequest, patient: User) -> "Page[PatientMessage]":
    audit("message.read", actor=actor(request), patient_id=patient.pk)
    newest = patient.messages_written.select_related("answered_by").order_by("-created_at", "id")
    return page_of(request, newest, per_page=20)


def saved_for_the_team(request: HttpRequest, patient: User) -> HttpResponse:
    where = (
        _("It is saved for your cardiologist, who may not read it today.")
        if active_team(patient).exists()
        else _("It is saved, but you have no cardiologist at present to read it.")
    )
    warning = _("If you need an answer, or feel worse, phone for help.")
    messages.info(request, f"{where} {warning}")
    return redirect("home")
