"""The page that edits a clinical summary."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_patient
from telehealth.audit.services import audit
from telehealth.core.editing import edit_view, hold
from telehealth.core.forms import posted
from telehealth.core.pagination import page_of
from telehealth.desk import forms, services
from telehealth.desk.models import ClinicalSummary


@edit_view
def edit_summary(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    hold(patient)
    form = forms.SummaryForm(posted(request), instance=ClinicalSummary.of(patient))
    if form.is_valid():
        services.write_summary(actor=user, patient=patient, **form.cleaned_data)
        return redirect("patient", patient.pk)
    audit("summary.read", actor=user, patient_id=patient.pk)
    context = {
        "patient": patient,
        "form": form,
        "title": "Clinical summary",
        "submit": "Save",
        "page": page_of(request, patient.summary_revisions.select_related("author"), per_page=10),
    }
    return render(request, "desk/edit_summary.html", context)
