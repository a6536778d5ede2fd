"""The symptom form and the emergency page."""

from uuid import UUID

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.audit.services import audit
from telehealth.core.forms import posted
from telehealth.desk import forms, services
from telehealth.desk import policy as desk_policy
from telehealth.desk.emergencies import emergencies_first
from telehealth.desk.views.messages import saved_for_the_team
from telehealth.hardware.kit import asking_first


@emergencies_first
def answer_request(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The symptom form, which leads either to the exam or to emergency care."""
    user = actor(request)
    asked = get_object_or_404(desk_policy.exam_requests(user), pk=pk)
    if not user.is_patient:
        return redirect("patient", asked.patient_id)
    form = forms.SymptomForm(posted(request))
    if form.is_valid() and asked.is_open:
        services.report_symptoms(patient=user, request=asked, **form.cleaned_data)
        # Which page does the exam may hang on the answer about their kit.
        start = reverse("start_request", args=[asked.pk])
        return redirect(asking_first(user, start))
    audit("exam_request.read", actor=user, patient_id=user.pk, object_id=asked.pk)
    user.notifications.filter(path=request.path, read_at=None).update(read_at=timezone.now())
    return render(request, "desk/symptoms.html", {"asked": asked, "form": form})


@emergencies_first
def feel_unwell(request: HttpRequest) -> HttpResponse:
    """The symptom form, with no exam behind it."""
    patient, form = actor(request, Role.PATIENT), forms.SymptomForm(posted(request))
    if not form.is_valid():
        return render(request, "desk/unwell.html", {"form": form})
    services.report_symptoms(patient=patient, **form.cleaned_data)
    return saved_for_the_team(request, patient)


@login_not_required
def emergency(request: HttpRequest) -> HttpResponse:
    """The advice needs no login. Whether a doctor has seen the report does."""
    return render(request, "desk/emergency.html")


@login_not_required
def offline(request: HttpRequest) -> HttpResponse:
    """The page that a browser keeps, to show in place of the other two when it has no server."""
    return render(request, "desk/offline.html")


@login_not_required
def offline_worker(request: HttpRequest) -> HttpResponse:
    """A service worker may serve paths outside its own folder only if this header says so."""
    script = (settings.ASSETS_DIR / "static/desk/offline-worker.js").read_bytes()
    return HttpResponse(script, "text/javascript", headers={"Service-Worker-Allowed": "/"})


@require_POST
def follow_up(request: HttpRequest, pk: UUID) -> HttpResponse:
    report = get_object_or_404(desk_policy.symptom_reports(actor(request)), pk=pk)
    services.follow_up(actor=actor(request, Role.CARDIOLOGIST), report=report)
    return (
        redirect("home") if "from_list" in request.POST else redirect("patient", report.patient_id)
    )
