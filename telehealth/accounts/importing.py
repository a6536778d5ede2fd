"""A patient list from a spreadsheet. A row adds a patient or fills in blanks, no more."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import UUID

from django import forms
from django.core.exceptions import ValidationError
from django.urls import reverse

from telehealth.accounts.auditing import audit_people
from telehealth.accounts.batches import Change, change_patients
from telehealth.accounts.duplicates import Lookalikes, described, folded, is_same_person
from telehealth.accounts.language_tags import language_name, tag_for
from telehealth.accounts.models import Care, Role, Sex, User
from telehealth.core.phones import dialled
from telehealth.spreadsheets import Column, Row, Sheet
from telehealth.spreadsheets.previewing import ROWS_SHOWN, Importer, Preview

COLUMNS = (
    Column("name", ("full name", "patient", "patient name")),
    Column("first_name", ("given name", "given names", "forename", "forenames")),
    Column("last_name", ("surname", "family name")),
    Column("email", ("email address", "mail")),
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
_SKIP, _DIFFERENT = "skip", "different"
_MOST_SHARERS = 10
_ALWAYS_ASKED = 10
"""With more likely duplicates than this, one answer can stand for those that get none."""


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
        entries = [entry for entry in entries if entry.values or entry.joiner]
        entries.sort(key=lambda entry: not entry.lookalikes)
        named = (one for each in entries[:ROWS_SHOWN] for one in (each.person, *each.lookalikes))
        audit_people(self._admin, (one for one in named if not one._state.adding))
        doubtful = [entry for entry in entries if entry.lookalikes]
        if doubtful:
            sheet.notes.append(
                f"Rows that may be duplicates: {len(doubtful)}. Say below what to do with each."
            )
        added = sum(entry.is_new for entry in entries)
        return Preview(
            f"{added} will be added and {len(entries) - added} changed",
            ("Row", "Patient", "Will be", "With"),
            [_shown(entry) for entry in entries],
            partial(self._save, entries, plan.cares, options["invites"]),
            _duplicates_form(doubtful),
        )

    def _save(
        self, entries: list[_Entry], cares: set[tuple[UUID, UUID]], invites: bool, **answers: str
    ) -> str:
        changes: dict[UUID, Change] = {}
        further: list[Change] = []
        became: dict[UUID, User | None] = {}
        skipped = 0
        for entry in sorted(entries, key=lambda entry: entry.line):
            person: User | None = entry.person
            answer = answers.get(f"row_{entry.line}") or answers.get("other_rows")
            if entry.lookalikes and answer != _DIFFERENT:
                match = None if answer == _SKIP else entry.lookalikes[int(answer or 0)]
                person = became[entry.person.pk] = match and became.get(match.pk, match)
            if person is None:
                if answer != _SKIP:
                    raise ValidationError(f"Row {entry.line} is the same person as a skipped row.")
                skipped += 1
                continue
            is_new = person._state.adding
            unchanged = Change(
                patient=str(person.pk), is_new=is_new, values={}, cardiologist=None, invite=False
            )
            change = changes.setdefault(person.pk, unchanged | {"invite": is_new and invites})
            for key, value in entry.values.items():
                if is_new or not getattr(person, key):
                    change["values"].setdefault(key, str(value))
            if entry.joiner and (pair := (person.pk, entry.joiner.pk)) not in cares:
                cares.add(pair)
                if change["cardiologist"]:
                    further.append(change := unchanged | {"is_new": False})
                change["cardiologist"] = str(entry.joiner.pk)
        wanted = [one for one in changes.values() if one["values"] or one["cardiologist"]]
        added = sum(one["is_new"] for one in wanted)
        outcome = f"Imported: {added} added, {len(wanted) - added} changed"
        outcome += f", {skipped} skipped." if skipped else "."
        return change_patients(admin=self._admin, changes=wanted + further, outcome=outcome)


def _duplicates_form(doubtful: list[_Entry]) -> type[forms.Form]:
    """Ask of each likely duplicate whether to skip it, merge it or add it."""
    asks_each = len(doubtful) <= _ALWAYS_ASKED
    either = [(_SKIP, "Skip"), (_DIFFERENT, "A different person: add them")]
    fields = {}
    if not asks_each:
        fields["other_rows"] = forms.ChoiceField(
            label="Every likely duplicate that has no answer below",
            choices=[("", "Choose"), *either],
        )
    for entry in doubtful[:ROWS_SHOWN]:
        same = [
            (str(at), f"The same person as {described(one)}: fill in their blanks")
            for at, one in enumerate(entry.lookalikes)
        ]
        fields[f"row_{entry.line}"] = forms.ChoiceField(
            label=f"Row {entry.line}, {described(entry.person)}",
            choices=[("", "Choose" if asks_each else "As above"), *either, *same],
            required=asks_each,
        )
    return type("DuplicatesForm", (forms.Form,), fields)


class _Plan:
    def __init__(self) -> None:
        people = list(User.objects.all())
        self._staff = {one.email: one for one in people if one.is_staff}
        self._reached_at: dict[str, list[User]] = defaultdict(list)
        for one in people:
            if one.is_patient and not one.merged_into_id:
                for address in filter(None, (one.email, one.phone)):
                    self._reached_at[address].append(one)
        self._in_file: dict[str, list[tuple[int, User]]] = defaultdict(list)
        self._by_number = {one.record_number.lower(): one for one in people if one.record_number}
        self._lookalikes = Lookalikes(
            one for one in people if one.is_patient and not one.merged_into_id
        )
        self.cares = set(Care.objects.values_list("patient", "cardiologist"))
        self._first_in: dict[object, int] = {}

    def read(self, row: Row) -> _Entry | None:
        values, joiner = _values(row), self._cardiologist(row)
        person = User(role=Role.PATIENT, **values)
        self._refuse_repeat(row, person)
        if staff := self._staff.get(person.email):
            row.refuse("email", f"the account with this address is a {staff.role}'s.")
        elif known := self._known(row, person):
            first = self._first_in.setdefault(known.pk, row.line)
            if first != row.line:
                row.refuse("name", f"row {first} is this patient too.")
            is_joining = joiner and (known.pk, joiner.pk) not in self.cares
            blanks = _blanks(row, known, values)
            return _Entry(row.line, known, False, blanks, joiner if is_joining else None, [])
        elif not person.name:
            row.refuse("name", "a name is needed.")
        elif not (person.email or person.phone or person.contact_phone):
            if not row.text("email"):  # a bad one has been refused already
                row.refuse("email", "an email address or a phone number is needed.")
        else:
            born = person.birth_date
            sharers = self._reached_at.get(person.email, [])[:_MOST_SHARERS]
            alike = [one for one in sharers if not born or one.birth_date in (None, born)]
            alike += self._lookalikes.of(person.name, born)
            self._lookalikes.add(person)
            return _Entry(row.line, person, True, values, joiner, [*dict.fromkeys(alike)][:3])
        return None

    def _refuse_repeat(self, row: Row, person: User) -> None:
        """Two rows may share a mailbox, but not a record number, nor a mailbox and a name."""
        if number := person.record_number.lower():
            first = self._first_in.setdefault(number, row.line)
            if first != row.line:
                row.refuse("record_number", f"row {first} has it too. Each needs their own.")
        if person.email:
            earlier = self._in_file[f"{person.email} {folded(person.name)}"]
            if first_line := next((at for at, one in earlier if is_same_person(one, person)), 0):
                row.refuse("email", f"row {first_line} has it too, under the same name.")
            earlier.append((row.line, person))

    def _known(self, row: Row, person: User) -> User | None:
        """Find the row's patient by record number, or else by name and address or phone."""
        holder = self._by_number.get(person.record_number.lower())
        if holder and holder.merged_into:
            row.refuse("record_number", f"it was merged into {described(holder.merged_into)}.")
        elif holder:
            is_theirs = holder.email == person.email != "" or is_same_person(holder, person)
            if is_theirs or not (person.name or person.email):
                return holder
            row.refuse("record_number", f"it belongs to {described(holder)}.")
        near = self._reached_at.get(person.email or person.phone, [])
        if not person.name:
            return near[0] if len(near) == 1 and person.email else None
        named = [one for one in near if folded(one.name) == folded(person.name)]
        # A namesake with another birthday is returned too, so that the row is refused for it.
        return next((one for one in named if is_same_person(one, person)), next(iter(named), None))

    def _cardiologist(self, row: Row) -> User | None:
        email = row.word("cardiologist").lower()
        found = self._staff.get(email)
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
        "language": _language(row),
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


def _language(row: Row) -> str | None:
    text = row.word("language")
    if text and not tag_for(text):
        row.refuse("language", f"“{text}” is not one language's name or tag, such as Somali or so.")
    return text and tag_for(text)


def _blanks(row: Row, person: User, values: dict[str, Any]) -> dict[str, Any]:
    for key, value in values.items():
        held = getattr(person, key)
        is_same = held == value or (key.endswith("name") and folded(held) == folded(value))
        if held and not is_same and str(held).lower() != str(value).lower():
            row.refuse(key, f"this patient has {held}. Correct it on their page, or in the file.")
    return {key: value for key, value in values.items() if not getattr(person, key)}


def _in_words(key: str, value: Any) -> str:
    if key == "birth_date":
        return f"{value.day} {value:%B %Y}"
    return language_name(value) if key == "language" else value


def _shown(entry: _Entry) -> tuple[object, ...]:
    labels = {column.key: column.words for column in COLUMNS}
    told = [
        f"{labels[key]} {_in_words(key, value)}"
        for key, value in entry.values.items()
        if key != "name"
    ]
    if entry.joiner:
        told.append(f"cared for by {entry.joiner.name}")
    action = "Added" if entry.is_new else "Changed"
    if entry.lookalikes:
        action += f", but may be {' or '.join(map(described, entry.lookalikes))}"
    return entry.line, entry.person.name, action, "; ".join(told)
