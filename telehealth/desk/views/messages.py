"""The pages for messages between a patient and their care team."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor
from telehealth.core.forms import posted
from telehealth.desk import forms, services
from telehealth.desk.emergencies import emergencies_first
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
    return render(request, "desk/write.html", {"form": form})


def saved_for_the_team(request: HttpRequest, patient: User) -> HttpResponse:
    where = (
        _("It is saved for your cardiologist, who may not read it today.")
        if active_team(patient).exists()
        else _("It is saved, but you have no cardiologist at present to read it.")
    )
    warning = _("If you need an answer, or feel worse, phone for help.")
    messages.info(request, f"{where} {warning}")
    return redirect("home")
