"""A carer's choice of record, and the page on which a patient or staff name and end carers."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from telehealth.accounts import acting
from telehealth.accounts.auditing import audit_named
from telehealth.accounts.carers import appoint_carer, due_for_review, end_carership
from telehealth.accounts.models import RELATIVES, STAFF, Carership, Role, User
from telehealth.accounts.policy import actor, carerships_in_force, known_patients
from telehealth.audit.services import audit
from telehealth.core.forms import posted
from telehealth.reception.forms import CarerForm


def caring(request: HttpRequest) -> HttpResponse:
    user = actor(request, Role.PATIENT, *RELATIVES)
    onward = request.POST.get("next", request.GET.get("next", ""))
    if not (onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None)):
        onward = ""
    if request.method == "POST":
        acting.open_record(request, user, _chosen(user, request.POST.get("patient", "")))
        return redirect(onward or "home")
    if acting.served_as(user, request.session) is None:
        acting.open_record(request, user, None)
        messages.warning(request, _("You can no longer act for the person whose record was open."))
    lapsed = due_for_review().filter(carer=user).exists()
    return render(request, "reception/caring.html", {"next": onward, "has_lapsed": lapsed})


def _chosen(user: User, patient_id: str) -> User | None:
    if not patient_id:
        return None
    held = carerships_in_force().filter(carer=user).select_related("patient")
    patient = next((one.patient for one in held if str(one.patient_id) == patient_id), None)
    if patient is None:
        raise Http404
    audit("carer.open", actor=user, patient_id=patient.pk)
    return patient


def carers(request: HttpRequest, pk: UUID | None = None) -> HttpResponse:
    user = actor(request)
    if pk is None and user.role in RELATIVES:
        return redirect("caring")
    if pk is None:
        patient = actor(request, Role.PATIENT)
        user.notifications.filter(path=request.path, read_at=None).update(read_at=timezone.now())
    else:
        patient = get_object_or_404(known_patients(user), pk=pk)
        actor(request, *STAFF)
    form = CarerForm(posted(request), by_staff=user.is_staff)
    if form.is_valid():
        try:
            given = {"basis": Carership.Basis.OWN} | form.cleaned_data
            appoint_carer(actor=user, patient=patient, **given)
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            messages.success(request, _("The carer is named, and is told by email."))
            return redirect(request.path)
    audit_named(user, patient)
    context = {
        "patient": patient,
        "form": form,
        "carerships": patient.carerships.select_related("carer", "recorded_by"),
        "lapsed": set(due_for_review().filter(patient=patient)),
    }
    return render(request, "reception/carers.html", context)


@require_POST
def end_carer(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Either side, or the clinic, may end it."""
    user = actor(request)
    theirs = Carership.objects.filter(Q(carer=user) | Q(patient__in=known_patients(user)))
    carership = get_object_or_404(theirs, pk=pk)
    end_carership(actor=user, carership=carership)
    messages.success(request, _("The carer's access has ended."))
    if user.is_staff:
        return redirect("carers_of", carership.patient_id)
    if request.session.get(acting.OPEN_RECORD) == str(carership.patient_id):
        acting.open_record(request, user, None)
    return redirect("caring" if user == carership.carer else "carers")
