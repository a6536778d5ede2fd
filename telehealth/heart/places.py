"""Where on the chest, and in which posture, a recording is made. It needs no Django."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from telehealth.exams.options import Option


@dataclass(frozen=True)
class Place:
    key: str
    label: str
    guide: str
    """How a patient finds it."""
    x_percent: int
    y_percent: int
    """On `heart/chest.html`, which faces the patient: their right is on its left."""


@dataclass(frozen=True)
class Posture:
    key: str
    label: str
    guide: str


PLACES = (
    Place(
        "aortic",
        "Aortic area",
        "Just to the right of your breastbone, three fingers below your collarbone.",
        41,
        36,
    ),
    Place(
        "pulmonary",
        "Pulmonary area",
        "Just to the left of your breastbone, three fingers below your collarbone.",
        59,
        36,
    ),
    Place(
        "erb",
        "Erb's point",
        "Just to the left of your breastbone, a hand's width below your collarbone.",
        58,
        51,
    ),
    Place(
        "tricuspid",
        "Tricuspid area",
        "Just to the left of the lower end of your breastbone.",
        56,
        66,
    ),
    Place(
        "mitral",
        "Mitral area",
        "Just under your left nipple or breast, below the middle of your collarbone.",
        72,
        73,
    ),
)
POSTURES = (
    Posture("sitting", "Sitting", "Sit upright."),
    Posture("leaning", "Leaning forward", "Sit, and lean forward."),
    Posture("lying", "Lying on the back", "Lie on your back."),
    Posture("left_side", "Lying on the left side", "Lie on your left side."),
    Posture("standing", "Standing", "Stand up, with something to hold on to."),
)
OPTIONS = (
    Option("place", choices=[place.key for place in PLACES], is_for_pipeline=False),
    Option("posture", choices=[posture.key for posture in POSTURES], is_for_pipeline=False),
)


def in_words(options: Mapping[str, Any]) -> str:
    place = [one.label for one in PLACES if one.key == options.get("place")]
    posture = [one.label.lower() for one in POSTURES if one.key == options.get("posture")]
    return ", ".join(place + posture)
