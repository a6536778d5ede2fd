"""Asking a patient what they have, and leading them to the exam that suits it."""

from collections.abc import Collection
from urllib.parse import urlencode
from uuid import UUID

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, get_attended_patient
from telehealth.audit.services import audit
from telehealth.core.editing import EditForm, edit_view, hold
from telehealth.core.forms import posted
from telehealth.hardware import hooks, policy
from telehealth.hardware.models import Kit, KitItem


class _KitForm(EditForm):
    items = forms.MultipleChoiceField(
        choices=KitItem.choices, error_messages={"required": _("Tick at least one picture.")}
    )


@transaction.atomic
def save_kit(*, patient: User, items: Collection[str]) -> None:
    """A tick for a phone alone gives way to any other."""
    kept = sorted({*items} - {KitItem.PHONE}) or [KitItem.PHONE.value]
    before = policy.kit_of(patient)
    if before is None or before.items != kept:
        Kit.objects.update_or_create(patient=patient, defaults={"items": kept})
        audit("kit.change", actor=patient, patient_id=patient.pk)
        hooks.kit_changed.send(Kit, patient=patient)


def asking_first(patient: User, address: str) -> str:
    """The address, by way of the question if it has yet to be answered."""
    if not (patient.is_patient and policy.must_be_asked(patient)):
        return address
    return f"{reverse('kit')}?{urlencode({'next': address})}"


@edit_view
def question(request: HttpRequest) -> HttpResponse:
    patient = actor(request, Role.PATIENT)
    hold(patient)
    kit = policy.kit_of(patient)
    form = _KitForm(posted(request), initial={"items": kit.items if kit else []})
    if not form.is_valid():
        return render(request, "hardware/kit.html", {"form": form})
    save_kit(patient=patient, **form.cleaned_data)
    onward = request.GET.get("next", "")
    is_ours = onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None)
    return redirect(onward if is_ours else "home")


def chest_exam(request: HttpRequest, pk: UUID) -> HttpResponse:
    """On to the stethoscope's page for someone who has one, and otherwise to the phone's."""
    user = actor(request)
    patient = get_attended_patient(user, pk)
    if user != patient:
        page = reverse("stethoscope_for", args=[pk])
    else:
        page = reverse("stethoscope" if policy.has_stethoscope(patient) else "phone_exam")
    return redirect(f"{page}?{request.GET.urlencode()}" if request.GET else page)
