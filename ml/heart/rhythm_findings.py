"""A heart's rate and rhythm in a cardiologist's words, and the flags that they raise."""

from collections.abc import Iterator, Sequence

from ml.core.result import HEART_RATE
from ml.core.statements import Span, Statement, Tone
from ml.heart import result as heart
from ml.heart.result import TOO_FAST, HeartResult

RHYTHMS = {
    "regular": "Regular rhythm",
    "ectopic": "Early beats",
    "possible_af": "Possible atrial fibrillation",
    "unknown": "Rhythm not judged",
}
_AROUND_S = 1.5


def rhythm_flags(result: HeartResult) -> list[str]:
    raised = {
        "too fast to count": result.is_too_fast,
        "possible atrial fibrillation": result.rhythm == "possible_af",
        "pause": result.pauses,
        "possible pause": result.possible_pauses,
        "episode": result.episodes,
        **{f"{flag} rhythm": True for flag in _paces(result)},
    }
    return [name for name, holds in raised.items() if holds]


def rhythm_statements(result: HeartResult) -> Iterator[Statement]:
    if result.is_too_fast:
        racing = [one for one in result.bad_spans or () if one.reason == "too_fast"]
        evidence = tuple(Span(one.start_s, one.end_s) for one in racing)
        yield Statement(Tone.FINDING, "Too fast to count", result.rhythm_reason or "", evidence)
    elif result.rhythm:
        yield _pattern(result, result.rhythm)
    if result.pauses:
        yield _longest("Pause", result.pauses)
    if result.possible_pauses:
        yield _longest("Possible pause", result.possible_pauses, "It may be a lost contact.")
    for one in result.episodes or ():
        title = f"Episode of {one.duration_s:.0f} s at {HEART_RATE.text(one.heart_rate_bpm)} bpm"
        yield Statement(Tone.FINDING, title, "", _around(one.start_s, one.end_s))
    for flag in _paces(result):
        yield Statement(Tone.FINDING, f"{flag.capitalize()} rhythm")


def _paces(result: HeartResult) -> list[str]:
    """List the result's own flags, less those that another statement makes."""
    said = [TOO_FAST, "irregular"] if result.rhythm == "possible_af" else [TOO_FAST]
    return [flag for flag in result.rhythm_flags or () if flag not in said]


def _pattern(result: HeartResult, name: str) -> Statement:
    if name == "possible_af":
        return Statement(Tone.FINDING, f"{RHYTHMS[name]}: get an ECG", "Sound has no P wave.")
    if name == "ectopic":
        share = f"{result.early_beat_share or 0:.0%} of the beats."
        return Statement(
            Tone.REMARK, RHYTHMS[name], share, _around(*(result.early_beats_s or ())[:1])
        )
    if name == "regular":
        return Statement(Tone.CLEAR, RHYTHMS[name])
    return Statement(Tone.DOUBT, RHYTHMS[name], result.rhythm_reason or "")


def _longest(name: str, silences: Sequence[heart.Span], caveat: str = "") -> Statement:
    longest = max(silences, key=lambda silence: silence.duration_s)
    count = f"The longest of {len(silences)}." if len(silences) > 1 else ""
    title, evidence = (
        f"{name} of {longest.duration_s:.1f} s",
        _around(longest.start_s, longest.end_s),
    )
    return Statement(Tone.FINDING, title, f"{count} {caveat}".strip(), evidence)


def _around(*times_s: float) -> tuple[Span, ...]:
    return (Span(max(0, times_s[0] - _AROUND_S), times_s[-1] + _AROUND_S),) if times_s else ()
