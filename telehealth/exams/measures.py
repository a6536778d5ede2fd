"""The figures of a result: what each is called, who sees it, and where it goes."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any


class Audience(Enum):
    EVERYONE = auto()
    """Shown to the patient with their result."""
    ON_RECORD = auto()
    """Left off the patient's result page, but in their reports, API replies and download."""
    CLINICIANS = auto()
    """Null for anyone else, everywhere: a patient would take a score for a diagnosis."""


@dataclass(frozen=True)
class Coding:
    """A figure as a FHIR Observation."""

    display: str
    unit: str
    ucum: str
    loinc: str | None = None
    """Without one, the code is the figure's key, in the clinic's own system."""
    category: str = "exam"
    components: tuple["Coding", ...] = ()
    """For a value that is a list, the coding of each item."""
    is_entered: bool = False
    """Typed in by a person: no device measured it here, and without it there is no Observation."""


@dataclass(frozen=True)
class Figure:
    """A measure's value, as it is printed."""

    key: str
    label: str
    text: str | None
    """None when it could not be measured."""
    unit: str


@dataclass(frozen=True)
class Measure:
    """One key of a result that the command, the pages and the reports print."""

    key: str
    label: str
    form: str = "{}"
    unit: str = ""
    audience: Audience = Audience.ON_RECORD
    coding: Coding | None = None
    """With one, it is in FHIR bundles."""
    is_trended: bool = False
    """Whether the patient's page charts it over time."""
    is_detail: bool = False
    """Whether the review page keeps it out of the first view."""

    def figure(self, value: Any) -> Figure:
        if isinstance(value, bool):
            value = "yes" if value else "no"
        elif isinstance(value, list) and self.form == "{}":
            value = ", ".join(map(str, value)).replace("_", " ") or "none"
        text = None if value is None else self.form.format(value)
        return Figure(self.key, self.label, text, self.unit)


HEART_RATE = Measure(
    "heart_rate_bpm",
    "Heart rate",
    "{:.0f}",
    "bpm",
    Audience.EVERYONE,
    Coding("Heart rate", "beats/minute", "/min", "8867-4", "vital-signs"),
)
