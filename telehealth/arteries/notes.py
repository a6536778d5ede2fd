"""What a report says of artery exams, beyond their figures."""

from collections.abc import Sequence
from datetime import timedelta

from ml.artery.repeats import combine
from ml.artery.result import PWV, ArteryResult
from ml.artery.wording import SITES
from signals.aog.sites import SITE_PAIRS
from signals.messages import gettext_noop, joined, public
from telehealth.exams.kind import Reported

SITTING = timedelta(hours=1)
"""Exams this close together repeat one measurement; further apart, the arteries may differ."""

POSTURES = {"sitting": gettext_noop("Sitting"), "lying": gettext_noop("Lying down")}
PULSE_SPEED = public(
    "artery.letter.pulse_speed",
    "Your pulse travelled at {speed} metres a second. It is faster in stiffer arteries.",
)
_POSTURES = {"sitting": gettext_noop("sitting"), "lying": gettext_noop("lying")}
_SITES = public("artery.note.sites", "{near} to {far}")
_PATH = public("artery.note.path", "path {length_m} m")
_INTERVAL = public(
    "artery.note.interval",
    "The velocity's {confidence} interval is {low} to {high} m/s. "
    "The tape measure gives {share} of that doubt.",
)
_VEIN = public("artery.note.vein", "A vein's wave was mixed with the neck's artery.")
_NO_AIX = public("artery.note.no_aix", "No AIx.")
_SO_FAR = public(
    "artery.note.repeats",
    "This sitting so far: {count} measurements, median {median} m/s, spread {spread} m/s.",
)


def facts(result: ArteryResult) -> list[str | None]:
    pair, length_m = SITE_PAIRS.get(result.site_pair or ""), result.path_length_m
    return [
        _POSTURES.get(result.posture or ""),
        _SITES.fill(near=SITES[pair.near], far=SITES[pair.far]) if pair else None,
        _PATH.fill(length_m=f"{length_m:.2f}") if length_m else None,
    ]


def notes(result: ArteryResult) -> list[str | None]:
    low, high = map(PWV.text, result.pwv_interval_with_tape_m_s or (None, None))
    share = f"{result.tape_share or 0:.0%}"
    return [
        _INTERVAL.fill(confidence="95%", low=low, high=high, share=share) if low else None,
        result.pwv_range_words,
        _VEIN if result.vein else None,
        joined(_NO_AIX, result.aix_words) if result.aix_words else None,
    ]


def sitting(exams: Sequence[Reported[ArteryResult]]) -> list[str]:
    """Give the median of the last exam and its repeats, of those that allow for the tape."""
    last = exams[-1]
    repeats = [
        exam
        for exam in exams
        if exam.result.pwv_interval_with_tape_m_s
        and _setting(exam) == _setting(last)
        and last.made_at - exam.made_at <= SITTING
    ]
    if len(repeats) < 2 or repeats[-1] is not last:
        return []
    whole = combine([exam.result.pwv_m_s for exam in repeats if exam.result.pwv_m_s])
    median, spread = PWV.text(whole.median_m_s), PWV.text(whole.spread_m_s)
    return [_SO_FAR.fill(count=whole.count, median=median, spread=spread)]


def _setting(exam: Reported[ArteryResult]) -> tuple[object, ...]:
    return exam.result.site_pair, exam.result.posture, exam.is_simulated
