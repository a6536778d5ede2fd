"""Where on the chest, and in which posture, a recording is made. It needs no Django."""

from dataclasses import dataclass, replace

from ml.analysis import Options
from ml.heart.result import HeartResult
from signals.messages import gettext_noop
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

    @property
    def in_a_sentence(self) -> str:
        return self.label if self.key == "erb" else f"the {self.label.lower()}"


@dataclass(frozen=True)
class Posture:
    key: str
    label: str
    guide: str


PLACES = (
    Place(
        "aortic",
        gettext_noop("Aortic area"),
        gettext_noop("Just to the right of your breastbone, three fingers below your collarbone."),
        41,
        36,
    ),
    Place(
        "pulmonary",
        gettext_noop("Pulmonary area"),
        gettext_noop("Just to the left of your breastbone, three fingers below your collarbone."),
        59,
        36,
    ),
    Place(
        "erb",
        gettext_noop("Erb's point"),
        gettext_noop("Just to the left of your breastbone, a hand's width below your collarbone."),
        58,
        51,
    ),
    Place(
        "tricuspid",
        gettext_noop("Tricuspid area"),
        gettext_noop("Just to the left of the lower end of your breastbone."),
        56,
        66,
    ),
    Place(
        "mitral",
        gettext_noop("Mitral area"),
        gettext_noop("Just under your left nipple or breast, below the middle of your collarbone."),
        72,
        73,
    ),
)
POSTURES = (
    Posture("sitting", gettext_noop("Sitting"), gettext_noop("Sit upright.")),
    Posture("leaning", gettext_noop("Leaning forward"), gettext_noop("Sit, and lean forward.")),
    Posture("lying", gettext_noop("Lying on the back"), gettext_noop("Lie on your back.")),
    Posture(
        "left_side", gettext_noop("Lying on the left side"), gettext_noop("Lie on your left side.")
    ),
    Posture(
        "standing",
        gettext_noop("Standing"),
        gettext_noop("Stand up, with something to hold on to."),
    ),
)
OPTIONS = (
    Option("place", choices=[place.key for place in PLACES], is_for_pipeline=False),
    Option("posture", choices=[posture.key for posture in POSTURES], is_for_pipeline=False),
)


def labels(options: Options) -> list[str]:
    """Return the labels of the place and the posture that a recording's options name."""
    place = [one.label for one in PLACES if one.key == options.get("place")]
    return place + [one.label for one in POSTURES if one.key == options.get("posture")]


def placed(result: HeartResult, options: Options) -> HeartResult:
    """Give a result its recording's place and posture, which an older release's did not hold."""
    return replace(result, place=options.get("place"), posture=options.get("posture"))
