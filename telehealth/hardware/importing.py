"""The registry to and from a spreadsheet: a row for each unit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.urls import reverse

from devices.models import DeviceModel, Loan, Unit
from telehealth.accounts.auditing import audit_people
from telehealth.accounts.models import User
from telehealth.audit.services import audit_rows
from telehealth.core import bulk
from telehealth.hardware import selectors, services
from telehealth.hardware.abilities import exam_choices, usual_exams
from telehealth.spreadsheets import Column, Row, Sheet, write_csv
from telehealth.spreadsheets.previewing import Importer, Preview

COLUMNS = (
    Column("model", ("model name", "device model"), required=True),
    Column("serial", ("serial number", "serial no", "s/n"), required=True),
    Column("firmware", ("firmware version",)),
    Column("status"),
    Column("acquired_on", ("acquired", "purchased", "purchase date")),
    Column("holder", ("holder email", "lent to", "email")),
    Column("manufacturer", ("make", "brand")),
    Column("kind", ("type",)),
    Column("wearing_style", ("style",)),
    Column("impedance_ohm", ("impedance", "impedance Ω", "impedance ohms")),
    Column("channels", ("tracks",)),
    Column("exams"),
)
_ROUNDED_NUMBER = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d+")


@dataclass(frozen=True)
class Entry:
    line: int
    unit: Unit
    """With the row's values, and not yet saved."""
    is_new: bool
    changes: tuple[str, ...]
    lend_to: User | None
    values: dict[str, tuple[object, object]]
    """Each changed field's value before and after."""


@dataclass
class PendingImport:
    """What an import would do. An empty cell changes nothing."""

    new_models: list[DeviceModel] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)

    @property
    def added(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.is_new]

    @property
    def changed(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.changes and not entry.is_new]


class UnitImporter(Importer):
    template = "hardware/import.html"
    columns = COLUMNS

    def __init__(self, admin: User) -> None:
        self._admin, self.done_url = admin, reverse("devices")

    def preview(self, sheet: Sheet, options: dict[str, Any]) -> Preview:
        plan = plan_import(sheet)
        entries, added, changed = plan.changed + plan.added, len(plan.added), len(plan.changed)
        audit_people(self._admin, (entry.lend_to for entry in entries))
        rows = [("", model.name, "A new model", _described(model)) for model in plan.new_models]
        rows += [
            (
                str(one.line),
                str(one.unit),
                "Added" if one.is_new else "Changed",
                "; ".join(one.changes),
            )
            for one in entries
        ]

        def save() -> str:
            apply_import(actor=self._admin, plan=plan)
            return f"Imported: {added} added, {changed} changed."

        summary = f"{added} will be added and {changed} changed"
        return Preview(summary, ("Row", "Unit", "Will be", "With"), rows, save)


def _described(model: DeviceModel) -> str:
    facts = (
        model.get_kind_display(),
        model.manufacturer,
        model.get_wearing_style_display(),
        f"{model.impedance_ohm:g} Ω" if model.impedance_ohm else "",
        f"channels {model.channels}",
        f"for {', '.join(model.exams)}",
    )
    return "; ".join(filter(None, facts))


def plan_import(sheet: Sheet) -> PendingImport:
    """Raises `SpreadsheetError` with every bad cell. It writes nothing."""
    plan = PendingImport()
    models = {_folded(model.name): model for model in DeviceModel.objects.all()}
    units = {
        (unit.model_id, _folded(unit.serial)): unit
        for unit in selectors.with_loans(Unit.objects.select_related("model"))
    }
    holders = _holders(row.text("holder").lower() for row in sheet.rows)
    first_seen: dict[tuple[object, str], int] = {}
    for row in sheet.rows:
        model, serial = _model_of(row, models, plan), row.text("serial", max_length=64)
        key = (model.pk, _folded(serial))
        if _ROUNDED_NUMBER.fullmatch(serial):
            row.refuse("serial", f"the spreadsheet rounded it to {serial}. Format it as text.")
        elif first_seen.setdefault(key, row.line) != row.line:
            row.refuse("serial", f"the same unit is in row {first_seen[key]}.")
        unit = units.get(key) or Unit(model=model, serial=serial)
        plan.entries.append(_entry(row, unit, holders, is_new=key not in units))
    sheet.raise_problems()
    return plan


def apply_import(*, actor: User, plan: PendingImport) -> None:
    """Save all of it or none, in one short transaction."""
    entries = plan.added + plan.changed
    lent = [(entry.unit, entry.lend_to) for entry in entries if entry.lend_to]
    events = [("device.save", None, entry.unit.pk) for entry in entries]
    loans = [("device.lend", to.pk if to.is_patient else None, unit.pk) for unit, to in lent]
    statements = [
        bulk.inserting(Unit, (entry.unit for entry in plan.added)),
        *bulk.updating(Unit, ((entry.unit.pk, entry.values) for entry in plan.changed)),
        bulk.inserting(Loan, (Loan(unit=unit, holder=to) for unit, to in lent)),
        audit_rows(actor, [*events, *loans]),
    ]
    out_of_service = {one.unit.pk for one in plan.changed if "status" in one.values}
    in_use = Q(tokens__isnull=False) | Q(loans__isnull=False, loans__returned_at=None)
    try:
        with transaction.atomic():
            for model in plan.new_models:
                services.save_model(actor=actor, model=model)
            bulk.write(*statements)
            for unit in Unit.objects.filter(in_use, pk__in=out_of_service).distinct():
                services.enforce_status(actor, unit)
    except IntegrityError:
        raise ValidationError("Some of these units changed meanwhile. Read it again.") from None


def export_units(units: QuerySet[Unit]) -> bytes:
    """A file that imports as it is."""

    def rows() -> Iterator[list[Any]]:
        for unit in selectors.with_loans(units):
            model, holder = unit.model, selectors.holder_of(unit)
            yield [
                *(model.name, unit.serial, unit.firmware, unit.status, unit.acquired_on),
                *(holder and holder.email, model.manufacturer, model.kind, model.wearing_style),
                *(model.impedance_ohm, model.channels, ", ".join(model.exams)),
            ]

    return write_csv([column.key for column in COLUMNS], rows())


def _folded(name: str) -> str:
    return " ".join(name.lower().split())


def _holders(emails: Iterable[str]) -> dict[str, list[User]]:
    found = defaultdict(list)
    for person in filter(services.may_hold, User.objects.filter(email__in=set(emails) - {""})):
        found[person.email].append(person)
    return found


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def _model_of(row: Row, models: dict[str, DeviceModel], plan: PendingImport) -> DeviceModel:
    """A model's first row describes it. No row may contradict that, or the registry."""
    name = " ".join(row.text("model", max_length=100).split())
    given = _given(
        manufacturer=row.text("manufacturer", max_length=100),
        kind=row.choice("kind", DeviceModel.Kind.choices),
        wearing_style=row.choice("wearing_style", DeviceModel.WearingStyle.choices),
        impedance_ohm=row.number(
            "impedance_ohm", minimum=1, maximum=10_000, units=("Ω", "ohms", "ohm")
        ),
        channels=row.integer("channels", minimum=1, maximum=8),
        exams=row.choices("exams", exam_choices()),
    )
    if model := models.get(_folded(name)):
        for key, value in given.items():
            known = getattr(model, key)
            if name and _comparable(value) != _comparable(known):
                shown = ", ".join(known) if isinstance(known, list) else known or "none"
                row.refuse(key, f"{model.name} already has {shown}. Empty the cell, or agree.")
        return model
    if name and "kind" not in given:
        kinds = ", ".join(DeviceModel.Kind.values)
        row.refuse("kind", f"{name} is a new model, so it needs a kind: {kinds}.")
    given.setdefault("exams", usual_exams(given.get("kind", "")))
    models[_folded(name)] = model = DeviceModel(name=name, **given)
    plan.new_models.append(model)
    return model


def _comparable(value: Any) -> Any:
    if isinstance(value, list):
        return set(value)
    return _folded(value) if isinstance(value, str) else value


def _entry(row: Row, unit: Unit, holders: dict[str, list[User]], *, is_new: bool) -> Entry:
    given = _given(
        firmware=row.text("firmware", max_length=40),
        status=row.choice("status", Unit.Status.choices),
        acquired_on=row.date("acquired_on"),
    )
    changes, values = [], {}
    for key, value in given.items():
        if value != (before := getattr(unit, key)):
            setattr(unit, key, value)
            values[key] = (before, value)
            was = f" (was {_shown(key, before)})" if before and not is_new else ""
            changes.append(f"{key.replace('_', ' ')} {_shown(key, value)}{was}")
    lend_to = _new_holder(row, unit, holders, None if is_new else selectors.holder_of(unit))
    if lend_to:
        changes.append(f"lend to {lend_to.name} ({lend_to.email})")
    return Entry(row.line, unit, is_new, tuple(changes), lend_to, values)


def _shown(key: str, value: Any) -> str:
    if key == "acquired_on":
        return f"{value.day} {value:%B %Y}"
    return Unit.Status(value).label.lower() if key == "status" else value


def _new_holder(
    row: Row, unit: Unit, holders: dict[str, list[User]], now: User | None
) -> User | None:
    email = row.text("holder").lower()
    if not email or (now and now.email == email):
        return None
    found = holders.get(email, [])
    holder = next(iter(found), None)
    if holder is None:
        row.refuse("holder", f"no patient or cardiologist has the address {email}.")
    elif len(found) > 1:
        row.refuse("holder", f"several patients share {email}. Lend it on the unit's page.")
    elif now:
        row.refuse("holder", f"{now.name} has this unit. Take it back first.")
    elif unit.status != Unit.Status.IN_SERVICE:
        row.refuse("holder", "only a unit that is in service can be lent.")
    return holder
