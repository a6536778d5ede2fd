"""The symptom form and the emergency page."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.audit.services import audit
from telehealth.core.forms import posted
from telehealth.desk import forms, services
from telehealth.desk import policy as desk_policy
from telehealth.desk.models import EMERGENCIES
from telehealth.desk.views.messages import saved_for_the_team
from telehealth.hardware.kit import asking_first
from telehealth.recordings.views import exam_page


def answer_request(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The symptom form, which leads either to the exam or to emergency care."""
    user = actor(request)
    asked = get_object_or_404(desk_policy.exam_requests(user), pk=pk)
    if not user.is_patient:
        return redirect("patient", asked.patient_id)
    form = forms.SymptomForm(posted(request))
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
    patient, form = actor(request, Role.PATIENT), forms.SymptomForm(posted(request))
    if not (answers := form.answers()):
        return render(request, "desk/unwell.html", {"form": form})
    if services.report_symptoms(patient=patient, **answers).is_emergency:
        return redirect("emergency")
    return saved_for_the_team(request, patient)


def emergency(request: HttpRequest) -> HttpResponse:
    return render(request, "desk/emergency.html")


@require_POST
def follow_up(request: HttpRequest, pk: UUID) -> HttpResponse:
    report = get_object_or_404(desk_policy.symptom_reports(actor(request)), pk=pk)
    services.follow_up(actor=actor(request, Role.CARDIOLOGIST), report=report)
    return redirect("patient", report.patient_id)
