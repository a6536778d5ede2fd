"""The body of a letter, which each kind of exam drafts for itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ml.core.result import Result
from telehealth.exams.verdicts import Answers

StoredRecording = Any
"""A `Recording` row. This package is below the models, and so cannot name them."""


@dataclass(frozen=True)
class Examined:
    """An examination, as a letter is drafted from it."""

    recorded_at: datetime
    result: Result | None
    """The machine's whole answer, of the kind's `Examining.result_type`."""
    recordings: Sequence[StoredRecording]
    """Oldest first, each with its `analysis`."""
    answers: Answers
    """Those of its latest verdict. It is empty if there is none."""
    author: Any = None
    """The `User` who signs the letter, for what asks who is reading."""


@dataclass(frozen=True)
class Picture:
    title: str
    svg: str


@dataclass(frozen=True)
class LetterBody:
    """What a letter says between the verdict and the strip. Signing keeps it as text."""

    lines: Sequence[tuple[str, str]] = ()
    """For the referrer, in English: each is a label and a short text, such as a figure."""
    change: str = ""
    """For the referrer: what was measured against the last examination. The letter itself gives
    that examination's date and verdict."""
    for_patient: Sequence[str] = ()
    """Plain sentences for the patient's copy. Each is a `public` message, and is translated."""
    picture: Picture | None = None
    """For the referrer, in place of the strip."""


def main_figures(now: Examined, last: Examined | None) -> LetterBody:
    """List the figures that are not details, for a kind that drafts no body of its own."""
    figures = now.result.figures() if now.result and now.result.status == "ok" else []
    measured = [one for one in figures if one.text is not None and not one.is_detail]
    return LetterBody([(one.label, f"{one.text} {one.unit}".strip()) for one in measured])
