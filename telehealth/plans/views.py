"""The pages of plans, courses and known findings, and the list of what is due."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from telehealth.accounts.auditing import audit_named
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_patient
from telehealth.audit.services import audit, audit_each
from telehealth.core.editing import edit_view, hold
from telehealth.core.forms import errors_in, posted
from telehealth.core.pagination import KeysFirst, uncounted_page_of
from telehealth.plans import clinic_visits, forms, known, policy, services
from telehealth.plans.courses import Course
from telehealth.plans.due import due_lists
from telehealth.plans.models import KnownFindings, Plan


def new_plan(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.PlanForm(posted(request), patient=patient)
    if form.is_valid():
        with errors_in(form):
            services.make_plan(actor=user, patient=patient, **form.cleaned_data)
            messages.success(request, "It is planned. Each request opens on its day.")
            return redirect("patient", patient.pk)
    audit_named(user, patient)
    context = {"patient": patient, "form": form, "title": "Plan exams", "submit": "Save the plan"}
    return render(request, "desk/ask.html", context)


@require_POST
def cancel_plan(request: HttpRequest, pk: UUID) -> HttpResponse:
    plan = get_object_or_404(policy.plans(actor(request)), pk=pk)
    services.cancel_plan(actor=actor(request, Role.CARDIOLOGIST), plan=plan)
    return redirect("patient", plan.patient_id)


@require_POST
def close_due_visit(request: HttpRequest, pk: UUID) -> HttpResponse:
    """An assistant may say that it took place, and only a cardiologist that it need not."""
    user, was_seen = actor(request), "seen" in request.POST
    visit = get_object_or_404(policy.due_visits(user), pk=pk)
    if "cancel" in request.POST:
        actor(request, Role.CARDIOLOGIST)
    elif not was_seen:
        return redirect("due")
    if clinic_visits.close_visit(actor=user, visit=visit, was_seen=was_seen):
        messages.success(request, "The visit is no longer due.")
    else:
        messages.info(request, "That visit had been closed already, and is left as it was.")
    return redirect("patient", visit.patient_id)


def course(request: HttpRequest, pk: UUID) -> HttpResponse:
    plan = get_object_or_404(policy.plans(actor(request)).filter(Plan.COURSE), pk=pk)
    user = actor(request, Role.CARDIOLOGIST)
    if request.method == "POST":
        try:
            Course(plan).mark_read(actor=user, version=request.POST.get("version", ""))
        except ValidationError as error:
            messages.error(request, error.messages[0])
            return redirect(plan)
        messages.success(request, f"Marked as read: the rhythm checks of {plan.patient.name}.")
        return redirect("home")
    services.audit_plan("read", user, plan)
    audit("examination.list", actor=user, patient_id=plan.patient_id)
    context = {"plan": plan, "patient": plan.patient, "course": Course(plan)}
    return render(request, "plans/course.html", context)


@edit_view
def known_findings(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    hold(patient)
    if "forget" in request.POST:
        known.forget_known(actor=user, patient=patient)
        return redirect("patient", patient.pk)
    stored = KnownFindings.objects.filter(patient=patient).first()
    form = forms.KnownForm(posted(request), instance=stored or KnownFindings(patient=patient))
    if form.is_valid():
        known.record_known(actor=user, known=form.instance)
        messages.success(request, "It is saved, and holds for the recordings that come next.")
        return redirect("patient", patient.pk)
    audit("known.read", actor=user, patient_id=patient.pk)
    context = {"patient": patient, "form": form, "is_stored": bool(stored)}
    return render(request, "plans/known.html", context | {"louder_db": known.LOUDER_DB})


def due(request: HttpRequest) -> HttpResponse:
    user = actor(request, Role.CARDIOLOGIST, Role.ASSISTANT)
    lists = due_lists(user)
    shown = next((one for one in lists if one.name == request.GET.get("list")), lists[0])
    page = uncounted_page_of(request, KeysFirst(shown.rows, shown.related))
    audit_each("record.list", actor=user, patient_ids=[row.patient_id for row in page])
    return render(request, "plans/due.html", {"lists": lists, "shown": shown, "page": page})
