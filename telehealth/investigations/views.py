"""The pages on which a test is asked for and its result entered, and the accuracy page."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from telehealth.accounts.auditing import audit_named
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_patient, patients
from telehealth.audit.services import audit_each
from telehealth.core.editing import edit_view, hold, require_version
from telehealth.core.forms import errors_in, posted
from telehealth.core.pagination import page_of
from telehealth.examinations.policy import examinations, get_examination
from telehealth.investigations import accuracy, forms, policy, services


def await_test(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    form = forms.AwaitForm(posted(request), patient=patient, kind=request.GET.get("kind", "echo"))
    if form.is_valid():
        with errors_in(form):
            services.await_test(actor=user, patient=patient, **form.cleaned_data)
            messages.success(request, "It is awaited. Auricle does not book it: order it as usual.")
            return redirect("patient", patient.pk)
    audit_named(user, patient)
    context = {"patient": patient, "form": form, "title": "Await a test", "submit": "Await it"}
    return render(request, "desk/form.html", context)


@require_POST
def get_an_ecg(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Answer the reading room's button with what it should now say."""
    examination = get_examination(actor(request), pk)
    user, patient = actor(request, Role.CARDIOLOGIST), examination.patient
    try:
        test = services.await_test(actor=user, patient=patient, kind="ecg", examination=examination)
    except ValidationError as error:
        return JsonResponse({"detail": error.messages}, status=400)
    services.audit_test("read", user, test)
    return JsonResponse({"said": f"ECG awaited by {test.due_on.day} {test.due_on:%b}"})


@edit_view
def investigation(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    test = get_object_or_404(policy.investigations(user), pk=pk)
    hold(test)
    action = request.POST.get("action")
    form = forms.ResultForm(None if action else posted(request), test=test)
    if action:
        actor(request, Role.CARDIOLOGIST)
        try:
            require_version(request, test.entered_at and test.entered_at.timestamp())
        except ValidationError as error:
            messages.error(request, error.messages[0])
            return redirect(test)
        (services.cancel_test if action == "cancel" else services.mark_seen)(actor=user, test=test)
        return redirect("patient", test.patient_id)
    if form.is_valid():
        with errors_in(form):
            services.enter_result(actor=user, test=test, **form.cleaned_data)
            told = "" if test.seen_at else " It has gone to the cardiologist."
            messages.success(request, f"The result is saved.{told}")
            return redirect(test)
    services.audit_test("read", user, test)
    context = {
        "test": test,
        "patient": test.patient,
        "form": form,
        "version": str(test.entered_at and test.entered_at.timestamp()),
    }
    return render(request, "investigations/investigation.html", context)


def clinic_accuracy(request: HttpRequest) -> HttpResponse:
    """Count the whole clinic, and name only the reader's own patients."""
    user = actor(request, Role.CARDIOLOGIST)
    tables = accuracy.tables()
    disputed = [case for table in tables for case in table.disagreements]
    mine = set(patients(user).values_list("pk", flat=True))
    own = [case for case in disputed if case.patient_id in mine]
    page = page_of(request, sorted(own, key=lambda case: case.recorded_at, reverse=True))
    shown = examinations(user).select_related("patient").in_bulk([c.examination_id for c in page])
    audit_each("examination.list", actor=user, patient_ids=[e.patient_id for e in shown.values()])
    context = {
        "tables": tables,
        "fewest": accuracy.FEWEST,
        "page": page,
        "rows": [(case, shown[case.examination_id]) for case in page],
        "others": len(disputed) - len(own),
    }
    return render(request, "investigations/accuracy.html", context)
