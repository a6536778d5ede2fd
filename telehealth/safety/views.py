"""An urgent item's page, for staff and for its patient; and the on-call rota."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, patients
from telehealth.audit.services import audit
from telehealth.desk.emergencies import emergencies_first
from telehealth.desk.forms import SymptomForm
from telehealth.safety import policy, rota, services
from telehealth.safety.escalating import escalate_due
from telehealth.safety.forms import CardiologistForm, CloseForm, ShiftForm
from telehealth.safety.models import UrgentItem


@emergencies_first
def urgent_item(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    escalate_due()
    item = get_object_or_404(policy.urgent_items(user), pk=pk)
    user.notifications.filter(path=request.path, read_at=None).update(read_at=timezone.now())
    return _for_patient(request, item) if user.is_patient else _for_staff(request, user, item)


def _for_patient(request: HttpRequest, item: UrgentItem) -> HttpResponse:
    is_asked = item.cause == UrgentItem.Cause.RESULT
    form = SymptomForm(request.POST if is_asked and request.method == "POST" else None)
    if form.is_valid():
        services.record_symptoms(patient=actor(request), item=item, **form.cleaned_data)
        return redirect(item)
    return render(request, "safety/for_patient.html", {"item": item, "form": form})


def _for_staff(request: HttpRequest, user: User, item: UrgentItem) -> HttpResponse:
    closing = CloseForm(request.POST if "close" in request.POST else None)
    assigning = CardiologistForm(request.POST if "assign" in request.POST else None)
    try:
        if "acknowledge" in request.POST:
            services.acknowledge(actor=user, item=item)
            return redirect(item)
        for form, service in ((closing, services.close), (assigning, services.assign)):
            if form.is_valid():
                service(actor=user, item=item, **form.cleaned_data)
                return redirect(item)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    audit("urgent.read", actor=user, patient_id=item.patient_id, object_id=item.pk)
    context = {
        "item": item,
        "patient": item.patient,
        "is_on_team": patients(user).filter(pk=item.patient_id).exists(),
        "alerts": item.alerts.select_related("recipient"),
        "closing": closing,
        "assigning": assigning,
    }
    return render(request, "safety/item.html", context)


def own_items(request: HttpRequest) -> HttpResponse:
    """The banner of a patient's home, as a piece of that page."""
    actor(request, Role.PATIENT)
    return render(request, "safety/own_items.html")


def on_call(request: HttpRequest) -> HttpResponse:
    user = actor(request, Role.CARDIOLOGIST, Role.ADMIN)
    form = ShiftForm(request.POST or None)
    if form.is_valid():
        try:
            rota.add_shift(actor=user, **form.cleaned_data)
            return redirect("on_call")
        except ValidationError as error:
            form.add_error(None, error.messages[0])
    context = {
        "form": form,
        "now": rota.on_call(),
        "shifts": rota.coming_shifts().select_related("cardiologist"),
    }
    return render(request, "safety/on_call.html", context)


@require_POST
def remove_shift(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request, Role.CARDIOLOGIST, Role.ADMIN)
    rota.remove_shift(actor=user, shift=get_object_or_404(rota.coming_shifts(), pk=pk))
    return redirect("on_call")
