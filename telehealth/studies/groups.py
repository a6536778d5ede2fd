"""The groups that results are broken down by: those of AOG's Table 3, and Asclepius's for BMI."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from telehealth.studies.cohort import StudyExam
from telehealth.studies.models import Participant, Reference

Item = TypeVar("Item")
Summary = TypeVar("Summary")

Group = tuple[int, str]
"""Its place in a table, and its name."""
Groups = dict[str, Group]

NOT_RECORDED = "Not recorded"
_UNKNOWN = (99, NOT_RECORDED)


def groups_of(participant: Participant, exam: StudyExam, reference: Reference) -> Groups:
    disease = {None: _UNKNOWN, False: (0, "No"), True: (1, "Yes")}
    device = exam.device(reference)
    return {
        "Age": _band(participant.age_years, (30, 60), ("Under 30", "30–59", "60 and over")),
        "Sex": _choice(participant.sex, Participant.Sex.values),
        "BMI": _band(
            participant.bmi, (18.5, 25, 30), ("Under 18.5", "18.5–24.9", "25–29.9", "30 and over")
        ),
        "Height": _band(
            participant.height_cm, (165, 180), ("Under 165 cm", "165–179 cm", "180 cm and over")
        ),
        "Skin tone": _choice(participant.skin_tone, Participant.SkinTone.values),
        "Cardiovascular disease": disease[participant.has_heart_disease],
        "Posture": _choice(exam.posture(reference), Reference.Posture.values),
        "Device": (0, device) if device else _UNKNOWN,
    }


def breakdowns(
    items: Iterable[tuple[Groups, Item]], summarise: Callable[[Sequence[Item]], Summary]
) -> dict[str, dict[str, Summary]]:
    """A summary for each group of each factor. A factor recorded for nobody is left out."""
    factors: dict[str, dict[Group, list[Item]]] = defaultdict(lambda: defaultdict(list))
    for groups, item in items:
        for factor, group in groups.items():
            factors[factor][group].append(item)
    return {
        factor: {group[1]: summarise(members[group]) for group in sorted(members)}
        for factor, members in factors.items()
        if set(members) != {_UNKNOWN}
    }


def _band(value: float | None, edges: Sequence[float], names: Sequence[str]) -> Group:
    if value is None:
        return _UNKNOWN
    place = bisect_right(edges, value)
    return place, names[place]


def _choice(value: str, values: Sequence[str]) -> Group:
    return (values.index(value), value.capitalize()) if value in values else _UNKNOWN
