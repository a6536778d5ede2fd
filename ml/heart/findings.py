"""A heart result in a cardiologist's words: what was found, and what could not be judged."""

from collections.abc import Iterator

from ml.core.statements import Span, Statement, Tone
from ml.heart.murmur_findings import description, is_suspected, ruled_out
from ml.heart.result import HeartResult
from ml.heart.rhythm_findings import rhythm_flags, rhythm_statements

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


def statements(result: HeartResult) -> list[Statement]:
    said = [*ruled_out(result), *_sounds(result), *rhythm_statements(result)]
    return sorted(said, key=lambda statement: _ORDER.index(statement.tone))


def flags(result: HeartResult) -> list[str]:
    """Neither `abnormal_probability` nor `anomaly_score` carries over to a new sensor."""
    named = result.findings or ()
    raised = {
        "murmur": result.murmur == "present" or is_suspected(result),
        **{label: name in named for name, label in (("s3", "S3"), ("s4", "S4"), ("click",) * 2)},
    }
    return [name for name, holds in raised.items() if holds] + rhythm_flags(result)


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
