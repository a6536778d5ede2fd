"""What a field of a result declares: who may see it, and how it is printed and exported.

    pwv_m_s: Annotated[float | None, GUEST, Measure("Pulse wave velocity", "{:.1f}", "m/s")] = None

A field that names no audience is for cardiologists alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from typing import Annotated, Any, TypeAlias, TypeVar, get_type_hints

from signals.messages import Audience

GUEST, PATIENT, CARDIOLOGIST = Audience

_T = TypeVar("_T")
ForGuests: TypeAlias = Annotated[_T, GUEST]
ForPatient: TypeAlias = Annotated[_T, PATIENT]


@dataclass(frozen=True)
class Coding:
    """A measure as a FHIR Observation."""

    display: str
    unit: str
    ucum: str
    loinc: str | None = None
    """Without one, the code is the field's name, in the clinic's own system."""
    category: str = "exam"
    components: tuple["Coding", ...] = ()
    """For a value that is a list, the coding of each item."""
    is_entered: bool = False
    """Typed in by a person: no device measured it here, and without it there is no Observation."""
    is_optional: bool = False
    """Whether there is no Observation without a value, as for a measure that older results lack."""


@dataclass(frozen=True)
class Measure:
    """How the command, the pages and the reports print a field."""

    label: str
    form: str = "{}"
    unit: str = ""
    coding: Coding | None = None
    """With one, it is in FHIR bundles."""
    is_trended: bool = False
    """Whether the patient's page charts it over time."""
    is_detail: bool = False
    """Whether the review page keeps it out of the first view."""
    is_withdrawn: bool = False
    """Whether it is printed only in the reports that were signed with it."""

    def text(self, value: object) -> str | None:
        """Format a value. This is the only formatter, so a figure reads the same everywhere."""
        if isinstance(value, bool):
            return "yes" if value else "no"
        return None if value is None else self.form.format(value)


@dataclass(frozen=True)
class Figure:
    """A measure's value, as it is printed."""

    key: str
    label: str
    text: str | None
    """None when it could not be measured."""
    unit: str
    is_detail: bool = False


def audiences(of: type) -> Mapping[str, Audience]:
    """Return who may see each field of a dataclass."""
    declared = _declared(of, Audience)
    return {field.name: declared.get(field.name, CARDIOLOGIST) for field in fields(of)}


def measures(of: type) -> Mapping[str, Measure]:
    """Return the fields of a dataclass that are printed as figures, in order."""
    return _declared(of, Measure)


@cache
def _declared(of: type, marker: type[_T]) -> dict[str, _T]:
    hints: dict[str, Any] = get_type_hints(of, include_extras=True)
    notes = {name: getattr(hint, "__metadata__", ()) for name, hint in hints.items()}
    return {name: note for name in notes for note in notes[name] if isinstance(note, marker)}
