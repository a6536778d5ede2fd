"""What answers a request for a heart exam. It needs no Django."""

from collections.abc import Sequence

from ml.heart.examination import HeartExamination, places_of
from ml.heart.result import HeartResult
from telehealth.exams.kind import Asking, Spot
from telehealth.heart.places import PLACES

_SHORTEST_S = 5
_VALVE_AREAS = ("aortic", "pulmonary", "tricuspid", "mitral")
_NAMES = {one.key: one.in_a_sentence for one in PLACES} | {"mitral": "the apex"}


def _covered(result: HeartResult) -> list[Spot]:
    worked = [one.place for one in places_of(result) if one.status == "ok"]
    return [{"place": place, "posture": result.posture or ""} for place in worked if place]


def _weakest(examination: HeartExamination) -> list[Spot]:
    """Return the places that failed, or else those in doubt, or not recorded, or the apex."""
    heard = [one for result in examination.recordings for one in places_of(result)]
    tried = {one.place for one in heard}
    worked = {one.place for one in heard if one.status == "ok"}
    judged = {one.place for one in heard if one.murmur in ("present", "absent")}
    for wanted in (tried - worked, worked - judged, {*_VALVE_AREAS} - tried):
        if found := [{"place": place} for place in _NAMES if place in wanted]:
            return [*found]
    return [{"place": "mitral"}]


def _in_a_sentence(places: Sequence[Spot]) -> str:
    names = [_NAMES[one["place"]] for one in places]
    return f"{len(names)} places" if len(names) > 2 else " and ".join(names)


EAR = Asking(alternative="chest", shortest_s=_SHORTEST_S)
CHEST = Asking(
    alternative="ear",
    shortest_s=_SHORTEST_S,
    usual_places=tuple({"place": place} for place in _VALVE_AREAS),
    covered=_covered,
    weakest=_weakest,
    in_a_sentence=_in_a_sentence,
)
