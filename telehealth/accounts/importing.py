"""A patient list from a spreadsheet. A row adds a patient or fills in blanks, no more."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from django import forms
from django.conf.locale import LANG_INFO
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse

from telehealth.accounts import mail, services
from telehealth.accounts.auditing import audit_people
from telehealth.accounts.care import grant_care
from telehealth.accounts.duplicates import Lookalikes, described, folded
from telehealth.accounts.models import Care, Role, Sex, User, languages
from telehealth.core.phones import dialled
from telehealth.spreadsheets import Column, Row, Sheet
from telehealth.spreadsheets.previewing import Importer, Preview

COLUMNS = (
    Column("name", ("full name", "patient", "patient name")),
    Column("first_name", ("given name", "given names", "forename", "forenames")),
    Column("last_name", ("surname", "family name")),
    Column("email", ("email address", "mail"), required=True),
    Column("birth_date", ("date of birth", "dob", "born", "birthday"), label="date of birth"),
    Column("sex", ("gender",)),
    Column("record_number", ("mrn", "record no", "medical record number", "hospital number")),
    Column("phone", ("telephone", "tel", "mobile", "phone number")),
    Column("language", ("preferred language",)),
    Column("contact_name", ("emergency contact", "next of kin"), label="emergency contact"),
    Column(
        "contact_phone", ("emergency phone", "emergency contact phone"), label="emergency phone"
    ),
    Column("cardiologist", ("cardiologist email",)),
)
_SEXES = [*Sex.choices, ("female", "f"), ("female", "woman"), ("male", "m"), ("male", "man")]
_SEXES += [("other", "x"), ("", "unknown"), ("", "u")]
_LANGUAGES = languages() + [
    (code, LANG_INFO[code]["name_local"]) for code, _ in languages() if code in LANG_INFO
]


@dataclass(frozen=True)
class _Entry:
    line: int
    person: User
    """As they stand, or as they would be made."""
    is_new: bool
    values: dict[str, Any]
    joiner: User | None
    lookalikes: list[User]


class _Options(forms.Form):
    invites = forms.BooleanField(
        required=False, label="Email each new patient a link to choose a password"
    )


class PatientImporter(Importer):
    template = "accounts/import.html"
    columns = COLUMNS
    options_form = _Options

    def __init__(self, admin: User) -> None:
        self._admin, self.done_url = admin, reverse("people")

    def preview(self, sheet: Sheet, options: dict[str, Any]) -> Preview:
        plan = _Plan()
        entries = [entry for row in sheet.rows if (entry := plan.read(row))]
        sheet.raise_problems()
        named = (one for entry in entries for one in (entry.person, *entry.lookalikes))
        audit_people(self._admin, (one for one in named if not one._state.adding))
        doubtful = sum(bool(entry.lookalikes) for entry in entries)
        if doubtful:
            sheet.notes.append(f"Rows that may be duplicates: {doubtful}. They are listed first.")
        entries = [entry for entry in entries if entry.values or entry.joiner]
        entries.sort(key=lambda entry: not entry.lookalikes)
        added = sum(entry.is_new for entry in entries)
        return Preview(
            f"{added} will be added and {len(entries) - added} changed",
            ("Row", "Patient", "Will be", "With"),
            [_shown(entry) for entry in entries],
            partial(self._save, entries, options["invites"]),
        )

    @transaction.atomic
    def _save(self, entries: list[_Entry], invites: bool) -> str:
        admin = self._admin
        for entry in entries:
            person = entry.person
            if entry.is_new:
                person = services.create_person(actor=admin, role=Role.PATIENT, **entry.values)
                if invites:
                    mail.send(mail.WELCOME, person, caused_by=admin)
            elif entry.values:
                services.update_person(actor=admin, person=person, **entry.values)
            if entry.joiner:
                grant_care(
                    actor=admin, patient=person, cardiologist=entry.joiner, quietly=entry.is_new
                )
        added = sum(entry.is_new for entry in entries)
        return f"Imported: {added} added, {len(entries) - added} changed."


class _Plan:
    def __init__(self) -> None:
        people = list(User.objects.all())
        self._by_email = {one.email: one for one in people}
        self._by_number = {one.record_number.lower(): one for one in people if one.record_number}
        self._lookalikes = Lookalikes(one for one in people if one.is_patient)
        self._cares = set(Care.objects.values_list("patient", "cardiologist"))
        self._first_in: dict[tuple[str, str], int] = {}

    def read(self, row: Row) -> _Entry | None:
        values, joiner = _values(row), self._cardiologist(row)
        for key in ("email", "record_number"):
            if key in values:
                first = self._first_in.setdefault((key, values[key].lower()), row.line)
                if first != row.line:
                    row.refuse(key, f"row {first} has it too. Each patient needs their own.")
        known = self._by_email.get(values.get("email", ""))
        holder = self._by_number.get(values.get("record_number", "").lower())
        if holder and holder != known:
            row.refuse("record_number", f"it belongs to {described(holder)}.")
        if known and not known.is_patient:
            row.refuse("email", f"the account with this address is a {known.role}'s.")
        elif known:
            is_joining = joiner and (known.pk, joiner.pk) not in self._cares
            blanks = _blanks(row, known, values)
            return _Entry(row.line, known, False, blanks, joiner if is_joining else None, [])
        elif "name" not in values:
            row.refuse("name", "a name is needed.")
        else:
            person = User(role=Role.PATIENT, **values)
            lookalikes = self._lookalikes.of(person.name, person.birth_date)
            self._lookalikes.add(person)
            return _Entry(row.line, person, True, values, joiner, lookalikes[:3])
        return None

    def _cardiologist(self, row: Row) -> User | None:
        email = row.word("cardiologist").lower()
        found = self._by_email.get(email)
        if email and not (found and found.is_cardiologist and found.is_active):
            row.refuse("cardiologist", f"no cardiologist who can log in has the address {email}.")
        return found


def _values(row: Row) -> dict[str, Any]:
    name = row.text("name") or f"{row.text('first_name')} {row.text('last_name')}"
    last = row.text("last_name")
    if not {*folded(last).split()} <= {*folded(name).split()}:
        name += f" {last}"  # "Name" beside "Surname" is the first name
    cells = {
        "name": " ".join(name.split()),
        "email": row.text("email").lower(),
        "birth_date": row.birth_date("birth_date"),
        "sex": row.choice("sex", _SEXES),
        "record_number": row.word("record_number"),
        "phone": row.word("phone"),
        "language": row.choice("language", _LANGUAGES),
        "contact_name": row.word("contact_name"),
        "contact_phone": row.word("contact_phone"),
    }
    values = {}
    for key, value in cells.items():
        field: Any = User._meta.get_field(key)
        try:
            if value:
                field.run_validators(value)
                values[key] = dialled(str(value)) if key.endswith("phone") else value
        except ValidationError as error:
            row.refuse(key, f"“{value}” cannot be used. {error.messages[0]}")
    return values


def _blanks(row: Row, person: User, values: dict[str, Any]) -> dict[str, Any]:
    for key, value in values.items():
        held = getattr(person, key)
        is_same = held == value or (key.endswith("name") and folded(held) == folded(value))
        if held and not is_same and str(held).lower() != str(value).lower():
            row.refuse(key, f"this patient has {held}. Correct it on their page, or in the file.")
    return {key: value for key, value in values.items() if not getattr(person, key)}


def _shown(entry: _Entry) -> tuple[object, ...]:
    labels = {column.key: column.words for column in COLUMNS}
    told = [
        f"{labels[key]} {f'{value.day} {value:%B %Y}' if key == 'birth_date' else value}"
        for key, value in entry.values.items()
        if key != "name"
    ]
    if entry.joiner:
        told.append(f"cared for by {entry.joiner.name}")
    action = "Added" if entry.is_new else "Changed"
    if entry.lookalikes:
        action += f", but may be {' or '.join(map(described, entry.lookalikes))}"
    return entry.line, entry.person.name, action, "; ".join(told)
