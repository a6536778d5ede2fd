"""One answer for a person, from the results of the recordings of one occasion.

It reads results alone, so it serves stored ones too, of any release.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Literal

from ml.core.fields import ForGuests
from ml.heart import joining, wording
from ml.heart.result import (
    TOO_FAST,
    HeartResult,
    PhaseAnswer,
    murmur_reason,
    overall_answer,
)
from signals.pcg.labels import FINDINGS

_TRACK_PLACES = {"pulmonic": "pulmonary"}
_BASE = ("aortic", "pulmonary")


@dataclass(frozen=True, kw_only=True)
class HeartExamination(HeartResult):
    """The murmur and rhythm fields are the person's. Those that hold a beat's time are None."""

    murmur_grade: Literal["soft", "loud"] | None = None
    """Levine I or II, or III and more."""
    loudest_file: str | None = None
    loudest_recording: int | None = None
    """Its index in `recordings`."""
    loudest_place: str | None = None
    murmur_spreads_to: tuple[str, ...] | None = None
    """The other named places at which the murmur is heard."""
    recordings: ForGuests[tuple[HeartResult, ...]] = ()


def examine(results: Sequence[HeartResult]) -> HeartExamination:
    """Join the results of one kind, each of which may name its `place` and its `file`."""
    if len({result.kind for result in results}) != 1:
        raise ValueError("An examination needs one recording or more, all of one kind.")
    measured = [result for result in results if result.status == "ok"]
    failed = next((result for result in results if result.status == "poor_signal"), results[0])
    counts = {"usable": len(measured), "recordings": len(results)}
    examination = HeartExamination(
        kind=results[0].kind,
        status="ok" if measured else failed.status,
        message=wording.EXAMINED.fill(**counts) if measured else failed.message,
        duration_s=round(sum(result.duration_s or 0 for result in results), 3),
        recordings=tuple(results),
    )
    return _with_murmur(_with_rhythm(examination, measured), results)


def places_of(result: HeartResult) -> list[HeartResult]:
    """Return a recording's result for each place that it holds: one, or one for each track."""
    return [
        replace(track, place=_TRACK_PLACES.get(track.site or "", track.site))
        for track in result.tracks or ()
    ] or [result]


def _with_rhythm(
    examination: HeartExamination, measured: Sequence[HeartResult]
) -> HeartExamination:
    """Pool the beats. Each pause and episode keeps its time within its own recording."""
    from ml.heart.pooling import pooled_rhythm  # not at the top: SciPy is slow to load

    pooled = pooled_rhythm(measured)
    flags = dict.fromkeys(flag for result in measured for flag in result.rhythm_flags or ())
    if pooled.rhythm == "regular":
        flags.pop("irregular", None)
    rates_bpm = [result.heart_rate_bpm for result in measured if result.heart_rate_bpm]
    is_counted = rates_bpm and TOO_FAST not in flags
    return replace(
        examination,
        heart_rate_bpm=round(median(rates_bpm), 1) if is_counted else None,
        rhythm=pooled.rhythm,
        rhythm_reason=pooled.rhythm_reason,
        rhythm_flags=tuple(flags),
        needs_listening=any(result.needs_listening for result in measured),
        usual_rate_bpm=next((result.usual_rate_bpm for result in measured), None),
        af_probability=pooled.af_probability,
        early_beat_share=_highest(result.early_beat_share for result in measured),
        pauses=tuple(each for result in measured for each in result.pauses or ()),
        possible_pauses=tuple(each for result in measured for each in result.possible_pauses or ()),
        episodes=tuple(each for result in measured for each in result.episodes or ()),
    )


def _with_murmur(examination: HeartExamination, results: Sequence[HeartResult]) -> HeartExamination:
    owned = [(n, place) for n, result in enumerate(results) for place in places_of(result)]
    places = [place for _, place in owned]
    in_doubt, probability = joining.join(places, examination.kind)
    systole, diastole = _systole(places, in_doubt), _diastole(places)
    if systole.murmur == "present" and diastole.murmur == "absent":
        diastole = _diastole_beside_a_murmur(places) or diastole
    named = {name for place in places for name in place.findings or () if "murmur" not in name}
    phases = {"systolic_murmur": systole, "diastolic_murmur": diastole}
    named |= {name for name, phase in phases.items() if phase.murmur == "present"}
    murmur = overall_answer(systole, diastole)
    examination = replace(
        examination,
        murmur=murmur,
        murmur_reason=murmur_reason(systole, diastole),
        murmur_probability=None if probability is None else round(probability, 4),
        faintest_murmur_db=_highest(each.faintest_murmur_db for each in (systole, diastole)),
        systole=systole,
        diastole=diastole,
        findings=tuple(name for name in FINDINGS if name in named),
    )
    if murmur != "present":
        return examination
    number, loudest = max(owned, key=lambda pair: joining.loudness(pair[1]))
    heard_at = (place.place for place in places if place.murmur == "present" and place.place)
    others = tuple(place for place in dict.fromkeys(heard_at) if place != loudest.place)
    return replace(
        examination,
        murmur_grade="loud" if joining.is_loud(places, examination.kind) else "soft",
        loudest_file=results[number].file,
        loudest_recording=number,
        loudest_place=loudest.place,
        murmur_spreads_to=others if loudest.place else None,
        murmur_timing=loudest.murmur_timing,
        murmur_shape=loudest.murmur_shape,
        murmur_pitch=loudest.murmur_pitch,
        murmur_pitch_hz=loudest.murmur_pitch_hz,
        murmur_level_db=loudest.murmur_level_db,
        murmur_rise_db=loudest.murmur_rise_db,
    )


def _systole(places: Sequence[HeartResult], in_doubt: bool) -> PhaseAnswer:
    """Places that are cleared outweigh as many that are not, unless the joining doubts it."""
    own = [place.phase("systole") for place in places]
    if any(each.murmur == "present" for each in own):
        return PhaseAnswer(murmur="present")
    cleared = [each for each in own if each.murmur == "absent"]
    if not in_doubt and 2 * len(cleared) >= len(own):
        return _cleared(cleared)
    if len(cleared) == len(own):
        return PhaseAnswer(murmur="unknown", murmur_reason=wording.ALL_FAINT, doubt="borderline")
    return _doubted(places, own)


def _diastole(places: Sequence[HeartResult]) -> PhaseAnswer:
    """A rumble is heard at the apex alone, so no other place can clear an apex that is in doubt."""
    own = [place.phase("diastole") for place in places]
    if any(each.murmur == "present" for each in own):
        return PhaseAnswer(murmur="present")
    apex = [place for place in places if place.place == "mitral"]
    rumbling = [p for p in places if p.phase("diastole").doubt == "rumble" and p.place not in _BASE]
    borderline = [place for place in places if place.phase("diastole").doubt == "borderline"]
    if rumbling or 3 * len(borderline) >= len(places):
        doubted = rumbling or borderline
    elif apex and all(place.phase("diastole").murmur != "absent" for place in apex):
        doubted = apex
    elif cleared := [each for each in own if each.murmur == "absent"]:
        return _cleared(cleared)
    else:
        doubted = list(places)
    return _doubted(doubted, [place.phase("diastole") for place in doubted])


def _diastole_beside_a_murmur(places: Sequence[HeartResult]) -> PhaseAnswer | None:
    """Return the doubt of any place that has a murmur, since a narrow valve often leaks too."""
    doubted = [
        p for p in places if p.murmur == "present" and p.phase("diastole").murmur == "unknown"
    ]
    return _doubted(doubted, [place.phase("diastole") for place in doubted]) if doubted else None


def _cleared(cleared: Sequence[PhaseAnswer]) -> PhaseAnswer:
    faintest_db = _highest(each.faintest_murmur_db for each in cleared)
    return PhaseAnswer(murmur="absent", faintest_murmur_db=faintest_db, loud_murmur_ruled_out=True)


def _doubted(places: Sequence[HeartResult], own: Sequence[PhaseAnswer]) -> PhaseAnswer:
    """Return the doubt of the place at which a murmur is likeliest, and name that place."""
    place, answer = max(
        (
            (place, each)
            for place, each in zip(places, own, strict=True)
            if each.murmur == "unknown"
        ),
        key=lambda pair: (pair[0].status == "ok", pair[0].murmur_probability or 0),
    )
    return replace(
        answer,
        murmur_reason=wording.at_place(place.place, answer.murmur_reason or wording.NO_HEART),
        loud_murmur_ruled_out=all(each.loud_murmur_ruled_out for each in own),
    )


def _highest(values: Iterable[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)
