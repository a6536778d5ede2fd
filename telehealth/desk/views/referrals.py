"""The page that refers a patient to a colleague."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.accounts.auditing import audit_named
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_patient
from telehealth.core.forms import posted
from telehealth.desk import forms, services


def refer(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.ReferralForm(posted(request), referrer=user)
    if form.is_valid():
        try:
            referral = services.refer(actor=user, patient=patient, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, ValidationError(error.messages))
        else:
            messages.success(request, f"{referral.colleague.name} can now see the record.")
            return redirect("home") if referral.hands_over else redirect("patient", patient.pk)
    audit_named(user, patient)
    context = {"patient": patient, "form": form, "title": "Refer to a colleague"}
    return render(request, "desk/form.html", context)
