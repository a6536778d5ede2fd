"""The fields of a verdict on an artery examination."""

from signals.messages import gettext_noop
from telehealth.exams.verdicts import Choice, Concern, Question

_STIFFNESS = Question(
    "stiffness",
    "Stiffness",
    (
        Choice(
            "normal",
            "Normal",
            "Arterial stiffness is not raised",
            gettext_noop("Your cardiologist found that your arteries are not unusually stiff."),
            key="n",
        ),
        Choice(
            "borderline",
            "Borderline",
            "Borderline arterial stiffness",
            gettext_noop("Your cardiologist found that your arteries may be a little stiff."),
            Concern.MONITOR,
            "b",
        ),
        Choice(
            "raised",
            "Raised",
            "Raised arterial stiffness",
            gettext_noop("Your cardiologist found that your arteries are stiffer than usual."),
            Concern.FURTHER_CARE,
            "w",
        ),
        Choice(
            "cannot_tell",
            "Cannot tell",
            "Arterial stiffness cannot be judged",
            gettext_noop("This exam did not show how stiff your arteries are."),
            Concern.INCONCLUSIVE,
            "?",
        ),
    ),
    is_required=True,
)
_CHANGE = Question(
    "change",
    "Since last time",
    (
        Choice(
            "none",
            "No real change",
            "no real change since last time",
            gettext_noop("There is no real change since last time."),
        ),
        Choice(
            "stiffer",
            "Stiffer",
            "stiffer than last time",
            gettext_noop("They are stiffer than last time."),
            Concern.MONITOR,
        ),
        Choice(
            "less_stiff",
            "Less stiff",
            "less stiff than last time",
            gettext_noop("They are less stiff than last time."),
        ),
        Choice("not_comparable", "Not comparable", "not comparable with last time"),
    ),
    detail_of=_STIFFNESS.name,
    only_with=("normal", "borderline", "raised"),
    key="l",
)
_PRESSURE = Question(
    "pressure",
    "Blood pressure",
    (
        Choice("acceptable", "Acceptable", "Blood pressure is acceptable"),
        Choice(
            "high",
            "High",
            "Blood pressure is high, and needs review",
            gettext_noop("Your blood pressure was high, and should be looked into."),
            Concern.FURTHER_CARE,
        ),
        Choice(
            "not_known",
            "Not known",
            "Blood pressure should be measured",
            gettext_noop("Your blood pressure should be measured."),
            Concern.MONITOR,
        ),
    ),
    key="h",
)
QUESTIONS = (_STIFFNESS, _CHANGE, _PRESSURE)
