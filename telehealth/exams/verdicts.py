"""The fields of a cardiologist's verdict, which each kind of exam declares for itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from signals.messages import gettext_noop

Answers = Mapping[str, str | int]
"""A verdict's value for each field that was filled in, by the field's name."""


class Concern(IntEnum):
    """How far an answer is from an all-clear. A verdict's is the highest of its answers'."""

    NORMAL = 0
    MONITOR = 1
    INCONCLUSIVE = 2
    FURTHER_CARE = 3


@dataclass(frozen=True)
class Choice:
    value: str | int
    label: str
    words: str = ""
    """How a letter says it, if not by its label."""
    plain: str = ""
    """A sentence for the patient."""
    concern: Concern = Concern.NORMAL
    key: str = ""
    """The key that chooses it in the reading room."""


@dataclass(frozen=True)
class Question:
    """One field of a verdict."""

    name: str
    label: str
    choices: tuple[Choice, ...]
    is_required: bool = False
    detail_of: str = ""
    """The question whose sentence it goes on."""
    only_with: tuple[str, ...] = ()
    """The answers to that question with which it may be given. Without any, it goes with all."""
    key: str = ""
    """The key that moves to it in the reading room."""

    def chosen(self, answers: Answers) -> Choice | None:
        return next((one for one in self.choices if one.value == answers.get(self.name)), None)

    def applies(self, answers: Answers) -> bool:
        if not self.detail_of:
            return True
        lead = answers.get(self.detail_of)
        return lead in self.only_with if self.only_with else lead is not None


def _step(value: str, label: str, plain: str, concern: Concern, key: str = "") -> Choice:
    return Choice(value, label, f"Next: {label[0].lower()}{label[1:]}", plain, concern, key)


NEXT_STEP = Question(
    "next_step",
    "Next",
    (
        Choice("none", "No follow-up", "No follow-up is needed"),
        _step(
            "repeat",
            "Repeat the examination",
            gettext_noop("This exam should be done again."),
            Concern.MONITOR,
        ),
        _step(
            "echo",
            "Echocardiogram",
            gettext_noop("You should have an echocardiogram, an ultrasound scan of the heart."),
            Concern.FURTHER_CARE,
            "e",
        ),
        Choice(
            "ecg",
            "ECG",
            "Next: ECG",
            gettext_noop("You should have an ECG, a tracing of the heart's rhythm."),
            Concern.FURTHER_CARE,
            "c",
        ),
        _step(
            "visit",
            "Clinic visit",
            gettext_noop("You should be seen at the clinic."),
            Concern.FURTHER_CARE,
        ),
    ),
)
_WITHIN = {
    1: ("1 week", gettext_noop("This should be within a week.")),
    2: ("2 weeks", gettext_noop("This should be within two weeks.")),
    6: ("6 weeks", gettext_noop("This should be within six weeks.")),
    13: ("3 months", gettext_noop("This should be within three months.")),
    26: ("6 months", gettext_noop("This should be within six months.")),
    52: ("1 year", gettext_noop("This should be within a year.")),
}
WITHIN_WEEKS = Question(
    "within_weeks",
    "Within",
    tuple(Choice(n, label, f"within {label}", plain) for n, (label, plain) in _WITHIN.items()),
    detail_of=NEXT_STEP.name,
    only_with=("repeat", "echo", "ecg", "visit"),
    key="t",
)
FINDING = Question(
    "finding",
    "Finding",
    (
        Choice(
            "normal",
            "Normal",
            "Nothing abnormal",
            gettext_noop("Your cardiologist found nothing wrong in this check."),
            key="n",
        ),
        Choice(
            "abnormal",
            "Abnormal",
            plain=gettext_noop("Your cardiologist found something that needs a closer look."),
            concern=Concern.FURTHER_CARE,
            key="w",
        ),
        Choice(
            "cannot_tell",
            "Cannot tell",
            plain=gettext_noop("This check did not give a clear answer."),
            concern=Concern.INCONCLUSIVE,
            key="?",
        ),
    ),
    is_required=True,
)
"""For a kind that declares no questions of its own."""


def in_words(questions: Sequence[Question], answers: Answers) -> str:
    """Put a verdict into a clinician's sentences: one for each answer, with its details."""
    sentences: dict[str, list[str]] = {}
    for question in questions:
        if choice := question.chosen(answers):
            parts = sentences.setdefault(question.detail_of or question.name, [])
            parts.append(choice.words or choice.label)
    return " ".join(f"{', '.join(parts)}." for parts in sentences.values())


def in_plain_words(questions: Sequence[Question], answers: Answers) -> list[str]:
    """Return a verdict's sentences for the patient, in English that the catalogue holds."""
    return [one.plain for one in _chosen(questions, answers) if one.plain]


def concern(questions: Sequence[Question], answers: Answers) -> Concern:
    return max((one.concern for one in _chosen(questions, answers)), default=Concern.INCONCLUSIVE)


def _chosen(questions: Sequence[Question], answers: Answers) -> list[Choice]:
    return [choice for question in questions if (choice := question.chosen(answers))]
