"""The page that edits a clinical summary."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_patient
from telehealth.audit.services import audit
from telehealth.core.forms import posted
from telehealth.desk import forms, services
from telehealth.desk.models import ClinicalSummary


def edit_summary(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.SummaryForm(posted(request), instance=ClinicalSummary.of(patient))
    if form.is_valid():
        services.write_summary(actor=user, patient=patient, **form.cleaned_data)
        return redirect("patient", patient.pk)
    audit("summary.read", actor=user, patient_id=patient.pk)
    context = {"patient": patient, "form": form, "title": "Clinical summary", "submit": "Save"}
    return render(request, "desk/form.html", context)
