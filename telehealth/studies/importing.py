"""Reference values from a spreadsheet: every row, or none."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import IntegrityError
from django.urls import reverse
from django.utils import timezone

from signals.decode import AudioError, identify, limits
from telehealth.accounts.models import User
from telehealth.core import bulk
from telehealth.heart.kind import EAR
from telehealth.recordings.models import Recording
from telehealth.spreadsheets import Column, Row, Sheet
from telehealth.spreadsheets.previewing import Importer, Preview
from telehealth.studies.cohort import Case, load_cases
from telehealth.studies.comparing import ranked_exams
from telehealth.studies.enrolment import audit_participants
from telehealth.studies.forms import ImportOptionsForm, StethoscopeFilesForm
from telehealth.studies.models import Finding, Participant, Reference, Study
from telehealth.studies.references import all_or_nothing
from telehealth.studies.scoring import plan_scores

COLUMNS = (
    Column("participant", ("pseudonym", "participant id", "subject", "subject id"), required=True),
    Column("date", ("measured on", "measured at", "date and time", "datetime"), required=True),
    Column("time"),
    Column("pwv_m_s", ("pwv", "pulse wave velocity", "pulse wave velocity m/s"), label="PWV (m/s)"),
    Column("pwv_cm_s", ("pulse wave velocity cm/s",), label="PWV (cm/s)"),
    Column("bapwv_m_s", ("bapwv",), label="baPWV (m/s)"),
    Column("bapwv_cm_s", label="baPWV (cm/s)"),
    Column("aix_percent", ("augmentation index",), label="AIx"),
    Column("radial_aix_percent", ("raix",), label="radial AIx"),
    Column("heart_rate_bpm", ("hr", "hr bpm", "pulse"), label="heart rate"),
    Column("finding"),
    Column("posture", ("position",)),
    Column("device", ("earphones",)),
    Column("stethoscope_file", ("stethoscope",)),
)
_PWV_KEYS = ("pwv_m_s", "pwv_cm_s", "bapwv_m_s", "bapwv_cm_s")
_UNITS = {"aix_percent": ["%"], "radial_aix_percent": ["%"], "heart_rate_bpm": ["bpm", "/min"]}
_FINDINGS = [*Finding.choices, ("normal", "healthy"), ("s3_s4", "S3"), ("s3_s4", "S4")]
_POSTURES = [*Reference.Posture.choices, ("sitting", "seated"), ("lying", "supine")]
_POSTURES += [("lying", "lying down")]

_NO_VALUES = ("participant", "date", "time", "posture", "device")
_WORDS = {column.key: column.words for column in COLUMNS}

Sitting = tuple[object, date, time | None]


@dataclass(frozen=True)
class Imported:
    added: int
    completed: int
    """Sittings that were there already, and gained a value."""
    unchanged: int


class ReferenceImporter(Importer):
    """The stethoscope files are sent with the confirmation, since they are too large to wait."""

    template = "studies/import.html"
    columns = COLUMNS
    options_form = ImportOptionsForm

    def __init__(self, actor: User, study: Study) -> None:
        self._actor, self._study = actor, study
        self.done_url = reverse("study_agreement", args=[study.pk])

    def preview(self, sheet: Sheet, options: dict[str, Any]) -> Preview:
        participants = {_code(one.pseudonym): one for one in self._study.participants.all()}
        plan = _Plan(self._study, participants, None, options["is_brachial_ankle"])
        plan.read(sheet)
        audit_participants("study.read", self._actor, {one.participant for one in plan.seen})

        def save(stethoscope_files: Sequence["File[Any]"] = ()) -> str:
            done = import_references(
                actor=self._actor,
                study=self._study,
                sheet=sheet,
                files=stethoscope_files,
                **options,
            )
            counts = {
                "new": done.added,
                "added to": done.completed,
                "there already": done.unchanged,
            }
            told = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
            return f"The file is imported. Sittings: {told}."

        summary = f"Sittings that gain values: {len(plan.changed)} of {len(plan.seen)}"
        preview = Preview(summary, ("Row", "Participant", "When", "Values"), plan.shown, save)
        return replace(preview, attachments=StethoscopeFilesForm) if plan.named_files else preview


def import_references(
    *,
    actor: User | None,
    study: Study,
    sheet: Sheet,
    is_brachial_ankle: bool = False,
    files: Sequence["File[Any]"] = (),
) -> Imported:
    """A row may repeat or add to what is there for its sitting, but never overwrites it."""
    by_name = {_file_key(file.name or ""): file for file in files}
    if len(by_name) < len(files):
        raise ValidationError("Two of the stethoscope files have the same name. Rename one.")
    participants = {_code(one.pseudonym): one for one in study.participants.all()}
    plan = _Plan(study, participants, by_name, is_brachial_ankle)
    plan.read(sheet)
    if unused := [file.name for key, file in by_name.items() if key not in plan.named_files]:
        raise ValidationError(f"No row names the stethoscope file {unused[0]}.")
    paired = {reference for _, reference, _, _ in plan.pairs}
    new = [one for one in plan.changed | paired if one._state.adding]
    statements = [bulk.inserting(Reference, new), *bulk.updating(Reference, plan.filled.items())]
    involved = {one.participant_id for one in plan.seen}
    try:
        with all_or_nothing(actor) as uploads:
            list(study.participants.select_for_update().values_list("pk"))
            if involved - {*study.participants.consenting().values_list("pk", flat=True)}:
                raise IntegrityError("A participant has left.")
            bulk.write(*statements)
            for row, reference, ear, file in plan.pairs:
                chest = uploads.add(ear, file)
                if reference.stethoscope_id not in (None, chest.pk):
                    row.refuse(
                        "stethoscope_file", "this sitting has another stethoscope recording."
                    )
                elif reference.stethoscope_id is None:
                    reference.exam, reference.stethoscope = ear, chest
                    Reference.objects.filter(pk=reference.pk).update(exam=ear, stethoscope=chest)
                    plan.changed.add(reference)
            sheet.raise_problems()
            audit_participants("study.change", actor, {one.participant for one in plan.changed})
            plan_scores()
    except IntegrityError:
        raise ValidationError("The study's values changed meanwhile. Read it again.") from None
    added = len(new)
    return Imported(added, len(plan.changed) - added, len(plan.seen - plan.changed))


class _Plan:
    """What the rows would change, worked out before anything is written."""

    def __init__(
        self,
        study: Study,
        participants: Mapping[str, Participant],
        files: Mapping[str, "File[Any]"] | None,
        is_brachial_ankle: bool,
    ) -> None:
        self._study, self._participants, self._files = study, participants, files
        self._is_brachial_ankle = is_brachial_ankle
        self._cases = {case.participant.pk: case for case in load_cases(study)}
        self._sittings: dict[Sitting, Reference] = {
            (pk, one.date, one.time): one
            for pk, case in self._cases.items()
            for one in case.references
        }
        self._given_in: dict[tuple[object, str], int] = {}
        self.seen: set[Reference] = set()
        self.changed: set[Reference] = set()
        self.filled: dict[object, dict[str, tuple[object, object]]] = {}
        """For each stored reference, the values before and after of the fields that change."""
        self.pairs: list[tuple[Row, Reference, Recording, File[Any]]] = []
        self.named_files: set[str] = set()

        self.shown: list[tuple[int, str, str, str]] = []

    def read(self, sheet: Sheet) -> None:
        keys = [key for key in sheet.positions if key not in _NO_VALUES]
        unfilled = []
        for row in sheet.rows:
            if all(map(row.is_blank, keys)):
                unfilled.append(str(row.line))
            else:
                self._add(row)
        sheet.raise_problems()
        if len(unfilled) == len(sheet.rows):
            raise ValidationError("No row has a reference value. Check what each column holds.")
        if unfilled:
            lines = ", ".join(unfilled[:20]) + (" and more" if unfilled[20:] else "")
            sheet.notes.append(
                f"These rows have no reference value, and were passed over: {lines}."
            )

    def _add(self, row: Row) -> None:
        problems = len(row.sheet.problems)
        case, when = self._case(row), self._when(row)
        values, file = self._values(row), self._file(row)
        if len(row.sheet.problems) > problems or not case or not when:
            return
        self._show(row, case.participant, when, values)
        reference = self._sittings.setdefault(
            (case.participant.pk, *when),
            Reference(participant=case.participant, date=when[0], time=when[1]),
        )
        self.seen.add(reference)
        for field, (key, value) in values.items():
            self._fill(row, key, reference, field, value)
        if file and (ear := self._ear(row, case, reference)):
            self.pairs.append((row, reference, ear, file))

    def _show(
        self,
        row: Row,
        participant: Participant,
        when: tuple[date, time | None],
        values: dict[str, tuple[str, Any]],
    ) -> None:
        day, clock = when
        at = f"{day.day} {day:%B %Y}" + (f", {clock:%H:%M}" if clock else "")
        if participant.enrolled_at and day < self._study.day_of(participant.enrolled_at):
            at += " (before they joined the study)"
        told = [f"{_WORDS[field]} {value}" for field, (_, value) in values.items()]
        if "pwv_m_s" in values and (
            self._is_brachial_ankle or values["pwv_m_s"][0].startswith("bapwv")
        ):
            told.append("brachial-ankle")
        if name := row.text("stethoscope_file", max_length=300):
            told.append(f"file {name}")
        self.shown.append((row.line, participant.pseudonym, at, "; ".join(told)))

    def _case(self, row: Row) -> Case | None:
        if not (pseudonym := row.text("participant", max_length=40)):
            return None
        participant = self._participants.get(_code(pseudonym))
        if participant is None:
            row.refuse("participant", f"nobody in this study has the pseudonym “{pseudonym}”.")
        elif participant.pk not in self._cases:
            why = "has left" if participant.withdrawn_at else "has not given current consent to"
            row.refuse("participant", f"{participant} {why} the study. Remove the row.")
        return self._cases.get(participant.pk) if participant else None

    def _when(self, row: Row) -> tuple[date, time | None] | None:
        zone = ZoneInfo(self._study.time_zone)
        moment, clock = row.moment("date", zone=zone), row.time("time")
        if moment is None:
            return None
        is_timed = clock is not None or moment.time() != time()
        if clock is not None:
            if moment.time() not in (time(), clock):
                row.refuse("time", "the date's cell holds another time of day.")
            moment = datetime.combine(moment.date(), clock, clock.tzinfo or moment.tzinfo)
        if is_timed:
            moment = self._study.local(moment).replace(microsecond=0)
        if moment.date() > self._study.day_of(timezone.now()):
            row.refuse("date", f"{moment.day} {moment:%B %Y} is in the future.")
        return moment.date(), moment.time() if is_timed else None

    def _values(self, row: Row) -> dict[str, tuple[str, Any]]:
        """Each filled field of a reference, with the key of the column that it came from."""
        cells: dict[str, Any] = {key: _number(row, key, key, _UNITS[key]) for key in _UNITS}
        cells["finding"] = row.choice("finding", _FINDINGS)
        cells["posture"] = row.choice("posture", _POSTURES)
        cells["device"] = row.text("device", max_length=80)
        values = {key: (key, value) for key, value in cells.items() if value not in (None, "")}
        for key in _PWV_KEYS:
            unit, scale = ("cm/s", 100) if key.endswith("cm_s") else ("m/s", 1)
            if (pwv := _number(row, key, "pwv_m_s", [unit], scale)) is not None:
                if "pwv_m_s" in values:
                    row.refuse(key, "the row has two PWV values. Keep one.")
                values["pwv_m_s"] = key, pwv
        return values

    def _fill(self, row: Row, key: str, reference: Reference, field: str, value: Any) -> None:
        held = getattr(reference, field)
        is_brachial_ankle = self._is_brachial_ankle or key.startswith("bapwv")
        if held in (None, ""):
            values = {"is_brachial_ankle": is_brachial_ankle} if field == "pwv_m_s" else {}
            for name, new in (values | {field: value}).items():
                if not reference._state.adding:
                    self.filled.setdefault(reference.pk, {})[name] = (getattr(reference, name), new)
                setattr(reference, name, new)
            self._given_in[reference.pk, field] = row.line
            self.changed.add(reference)
        elif held != value and (line := self._given_in.get((reference.pk, field))):
            row.refuse(key, f"row {line} has {held} for the same sitting. Give each its own time.")
        elif held != value:
            row.refuse(key, f"{held} was entered before. Correct it on the participant's page.")
        elif field == "pwv_m_s" and reference.is_brachial_ankle != is_brachial_ankle:
            how = "with" if reference.is_brachial_ankle else "without"
            row.refuse(key, f"this value was entered before {how} the brachial-ankle factor.")

    def _file(self, row: Row) -> "File[Any] | None":
        if not (name := row.text("stethoscope_file", max_length=300)):
            return None
        self.named_files.add(_file_key(name))
        if self._files is None:  # in a preview
            return None
        file = self._files.get(_file_key(name))
        if file is None:
            row.refuse("stethoscope_file", f"add “{name}” to the stethoscope files.")
            return None
        try:
            limits.check_size(file.size)
            identify(file)
        except AudioError as error:
            row.refuse("stethoscope_file", f"“{name}” cannot be used. {error}")
        return file

    def _ear(self, row: Row, case: Case, reference: Reference) -> Recording | None:
        """The earphone recording made together with the row's stethoscope file."""
        ears = [exam for exam in case.exams if exam.recording.kind == EAR.name]
        near = sorted(ranked_exams(reference, ears), key=lambda offer: offer[0])
        if not near:
            when = "on that day" if reference.time is None else "within an hour of that time"
            problem = f"{case.participant} made no earphone recording {when}."
        elif len(near) > 1 and reference.time is None:
            problem = f"{case.participant} made {len(near)} earphone recordings. Give the time."
        else:
            ear = near[0][1].recording
            others = [one for one in case.references if one != reference and one.exam_id == ear.pk]
            if not others and all(ear != paired for _, _, paired, _ in self.pairs):
                return ear
            problem = "the nearest earphone recording belongs to another sitting."
        row.refuse("stethoscope_file", problem)
        return None


def _number(row: Row, key: str, field: str, units: Sequence[str], scale: int = 1) -> float | None:
    """A number within the limits that the form has for the same field."""
    column: Any = Reference._meta.get_field(field)
    low, high = (scale * validator.limit_value for validator in column.validators)
    value = row.number(key, minimum=low, maximum=high, units=units)
    return None if value is None else round(value / scale, 6)


def _code(pseudonym: str) -> str:
    return re.sub(r"\W", "", pseudonym).upper()


def _file_key(name: str) -> str:
    """A Mac stores accents apart from their letters, and people paste whole paths."""
    return unicodedata.normalize("NFC", re.split(r"[\\/]", name)[-1]).casefold()
