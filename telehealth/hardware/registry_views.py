"""The pages of the registry. An admin changes it, and an assistant too may lend a unit."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from devices.models import DeviceModel, Unit
from telehealth.accounts.auditing import audit_people
from telehealth.accounts.models import STAFF, Role, User
from telehealth.accounts.policy import actor
from telehealth.accounts.searching import matching_people, search_term
from telehealth.audit.services import audit
from telehealth.core.editing import edit_view, hold, require_version
from telehealth.core.pagination import page_of
from telehealth.hardware import importing, policy, selectors, services
from telehealth.hardware.forms import DeviceModelForm, LendForm, UnitForm
from telehealth.spreadsheets.previewing import import_page


def units(request: HttpRequest) -> HttpResponse:
    user = actor(request, Role.PATIENT, *STAFF)
    if user.is_patient:
        return render(request, "hardware/my_devices.html", {"units": policy.units(user)})
    search = search_term(request)
    page = page_of(request, selectors.with_loans(selectors.matching(policy.units(user), search)))
    rows = selectors.summaries(page)
    audit_people(user, (row.holder for row in rows))
    context = {"page": page, "rows": rows, "search": search}
    return render(request, "hardware/units.html", context)


def unit(request: HttpRequest, pk: UUID, secret: str = "") -> HttpResponse:
    user = actor(request)
    found = get_object_or_404(selectors.with_loans(policy.units(user)), pk=pk)
    if user.is_patient:
        return redirect("devices")
    context = {
        "unit": found,
        "summary": selectors.summaries([found])[0],
        "calibrations": policy.calibrations(user).filter(unit=found)[:10],
        "can_match": policy.matchable_units(user).filter(pk=pk).exists(),
        "secret": secret,
    }
    named = [selectors.holder_of(found)]
    if user.is_office:
        search = search_term(request)
        people = User.objects.filter(
            matching_people(search),
            role__in=[Role.PATIENT, Role.CARDIOLOGIST],
            is_active=True,
            ending="",
        )
        loans = found.loans.select_related("holder")
        matches = list(people[:10]) if search else []
        named += [*matches, *(loan.holder for loan in loans)]
        context |= {"search": search, "people": matches, "loans": loans}
        context["loan"] = services.open_loan(found)
    audit_people(user, named)
    return render(request, "hardware/unit.html", context)


def _unit_for_admin(request: HttpRequest, pk: UUID, *others: Role) -> tuple[User, Unit]:
    user = actor(request)
    found = get_object_or_404(policy.units(user), pk=pk)
    return actor(request, Role.ADMIN, *others), found


def _edit(request: HttpRequest, form: Any, title: str, save: Callable[[], str]) -> HttpResponse:
    """`save` returns where to go next."""
    if form.is_valid():
        try:
            address = save()
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, f"{form.instance} is saved.")
            return redirect(address)
    return render(request, "hardware/form.html", {"form": form, "title": title})


@edit_view
def edit_unit(request: HttpRequest, pk: UUID | None = None) -> HttpResponse:
    admin, found = _unit_for_admin(request, pk) if pk else (actor(request, Role.ADMIN), None)
    if not DeviceModel.objects.exists():
        messages.info(request, "A unit needs a model. Add the model first.")
        return redirect("new_device_model")
    hold(found)
    form = UnitForm(request.POST or None, instance=found)

    def save() -> str:
        services.save_unit(actor=admin, unit=form.instance)
        return form.instance.get_absolute_url()

    return _edit(request, form, str(found or "Add a unit"), save)


def models(request: HttpRequest) -> HttpResponse:
    actor(request, Role.ADMIN)
    counted = DeviceModel.objects.annotate(unit_count=Count("units")).order_by("name", "id")
    return render(request, "hardware/models.html", {"page": page_of(request, counted)})


@edit_view
def edit_model(request: HttpRequest, pk: UUID | None = None) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    found = get_object_or_404(DeviceModel, pk=pk) if pk else None
    hold(found)
    form = DeviceModelForm(request.POST or None, instance=found)

    def save() -> str:
        services.save_model(actor=admin, model=form.instance)
        return "device_models"

    return _edit(request, form, str(found or "Add a model"), save)


@require_POST
def lend(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, found = _unit_for_admin(request, pk, Role.ASSISTANT)
    form = LendForm(request.POST)
    holder = (
        User.objects.filter(pk=form.cleaned_data["holder"]).first() if form.is_valid() else None
    )
    if holder is None:
        messages.error(request, "That person has no account. Search for them again.")
        return redirect(found)
    try:
        services.lend(actor=admin, unit=found, holder=holder)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    else:
        messages.success(request, f"{holder.name} now has this unit.")
    return redirect(found)


@require_POST
@edit_view
def take_back(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, found = _unit_for_admin(request, pk, Role.ASSISTANT)
    hold(found)
    if (loan := services.open_loan(found)) is None:
        messages.info(request, "The unit was already back.")
        return redirect(found)
    try:
        require_version(request, loan.pk)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    else:
        services.take_back(actor=admin, unit=found)
        messages.success(request, "The unit is back, and any tokens it had are revoked.")
    return redirect(found)


@require_POST
def create_token(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, found = _unit_for_admin(request, pk)
    return unit(request, pk, secret=services.create_token(actor=admin, unit=found))


@require_POST
def revoke_token(request: HttpRequest, pk: UUID, token_pk: UUID) -> HttpResponse:
    admin, found = _unit_for_admin(request, pk)
    services.revoke_token(actor=admin, token=get_object_or_404(found.tokens, pk=token_pk))
    messages.success(request, "The token is revoked.")
    return redirect(found)


def export_units(request: HttpRequest) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    audit("device.export", actor=admin)
    audit_people(admin, User.objects.filter(loans__isnull=False, loans__returned_at=None))
    return HttpResponse(
        importing.export_units(policy.units(admin)),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="devices.csv"'},
    )


def import_units(request: HttpRequest) -> HttpResponse:
    return import_page(request, importing.UnitImporter(actor(request, Role.ADMIN)))
