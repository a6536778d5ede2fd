"""A heart result in a cardiologist's words: what was found, and what could not be judged."""

from collections.abc import Iterator

from ml.heart.result import HeartResult
from telehealth.exams.statements import Span, Statement, Tone
from telehealth.heart.murmur_findings import description, is_suspected, ruled_out

RHYTHMS = {
    "regular": "Regular rhythm",
    "ectopic": "Early beats",
    "possible_af": "Possible atrial fibrillation",
    "unknown": "Rhythm not judged",
}
_SOUNDS = {
    "systolic_murmur": "Systolic murmur",
    "diastolic_murmur": "Diastolic murmur",
    "s3": "Third sound (S3)",
    "s4": "Fourth sound (S4)",
    "click": "Systolic click",
    "split_s2": "Split S2",
}
_USUALLY_NORMAL = ("split_s2",)
_ORDER = (Tone.FINDING, Tone.DOUBT, Tone.REMARK, Tone.CLEAR)
_AROUND_S = 1.5


def statements(result: HeartResult) -> list[Statement]:
    said = [*ruled_out(result), *_sounds(result), *_rhythm(result), *_rate(result)]
    return sorted(said, key=lambda statement: _ORDER.index(statement.tone))


def flags(result: HeartResult) -> list[str]:
    """Neither `abnormal_probability` nor `anomaly_score` carries over to a new sensor."""
    named = result.findings or ()
    raised = {
        "murmur": result.murmur == "present" or is_suspected(result),
        **{label: name in named for name, label in (("s3", "S3"), ("s4", "S4"), ("click",) * 2)},
        "possible atrial fibrillation": result.rhythm == "possible_af",
        "pause": bool(result.pauses),
        **{f"{flag} rhythm": True for flag in _rhythm_flags(result)},
    }
    return [name for name, holds in raised.items() if holds]


def _rhythm_flags(result: HeartResult) -> list[str]:
    """Less `irregular` where fibrillation already says as much."""
    said = ["irregular"] if result.rhythm == "possible_af" else []
    return [flag for flag in result.rhythm_flags or () if flag not in said]


def _sounds(result: HeartResult) -> Iterator[Statement]:
    named = result.findings or ()
    murmurs = [name for name in named if name.endswith("murmur")]
    described = "diastolic" if result.murmur_timing == "diastolic" else "systolic"
    for name in named:
        is_described = name in murmurs and (len(murmurs) == 1 or name.startswith(described))
        yield Statement(
            Tone.REMARK if name in _USUALLY_NORMAL else Tone.FINDING,
            _SOUNDS.get(name, name),
            description(result) if is_described else "",
            tuple(
                Span(one.start_s, one.end_s, one.channel)
                for one in result.evidence or ()
                if one.finding == name
            ),
        )


def _rhythm(result: HeartResult) -> Iterator[Statement]:
    name, early_s = result.rhythm, result.early_beats_s or ()
    if name == "possible_af":
        yield Statement(Tone.FINDING, f"{RHYTHMS[name]}: get an ECG", "Sound has no P wave.")
    elif name == "ectopic":
        share = f"{result.early_beat_share or 0:.0%} of the beats."
        yield Statement(Tone.REMARK, RHYTHMS[name], share, _around(*early_s[:1]))
    elif name == "regular":
        yield Statement(Tone.CLEAR, RHYTHMS[name])
    elif name:
        yield Statement(Tone.DOUBT, RHYTHMS[name], result.rhythm_reason or "")
    if pauses := result.pauses:
        longest = max(pauses, key=lambda pause: pause.duration_s)
        yield Statement(
            Tone.FINDING,
            f"Pause of {longest.duration_s:.1f} s",
            f"The longest of {len(pauses)}." if len(pauses) > 1 else "",
            _around(longest.start_s, longest.end_s),
        )


def _around(*times_s: float) -> tuple[Span, ...]:
    return (Span(max(0, times_s[0] - _AROUND_S), times_s[-1] + _AROUND_S),) if times_s else ()


def _rate(result: HeartResult) -> Iterator[Statement]:
    for flag in _rhythm_flags(result):
        yield Statement(Tone.FINDING, f"{flag.capitalize()} rhythm")
