"""A result's murmurs in a cardiologist's words, with what was and was not ruled out in each phase.

A report signed under an earlier release is worded from its stored result, which has no answer for
each phase. The words for such a result must therefore stay as they are.
"""

from collections.abc import Iterator

from ml.core.statements import Statement, Tone
from ml.heart.examination import HeartExamination
from ml.heart.result import HeartResult, PhaseAnswer
from ml.heart.wording import PLACE_NAMES


def is_suspected(result: HeartResult) -> bool:
    """Say whether the score points to a murmur that no measurement bears out."""
    return result.murmur != "present" and (result.murmur_probability or 0) >= 0.5


def ruled_out(result: HeartResult) -> Iterator[Statement]:
    """Say what is known of each phase in which no murmur was found."""
    reason, systole, diastole = result.murmur_reason or "", result.systole, result.diastole
    if is_suspected(result):
        detail = f"Timing: {result.murmur_timing}." if result.murmur_timing else reason
        yield Statement(Tone.FINDING, "Murmur suspected", detail)
    elif result.murmur == "absent":
        yield Statement(Tone.CLEAR, "No murmur heard", _sensitivity(result))
    elif systole and diastole and (systole.murmur, diastole.murmur) != ("unknown", "unknown"):
        yield from _of_phase("systolic", systole)
        yield from _of_phase("diastolic", diastole)
    elif result.murmur != "present":
        only_soft = all(each and each.loud_murmur_ruled_out for each in (systole, diastole))
        title = "Soft murmur not ruled out" if only_soft else "Murmur not judged"
        yield Statement(Tone.DOUBT, title, reason)


def description(result: HeartResult) -> str:
    """Describe the murmur that stands highest, by whatever was measured of it."""
    timing, level_db = result.murmur_timing, result.murmur_level_db
    pitch = result.murmur_pitch and f"{result.murmur_pitch}-pitched"
    if not result.systole and result.murmur_pitch_hz:
        pitch = f"near {result.murmur_pitch_hz} Hz"
    parts = [
        timing != "diastolic" and timing,
        result.murmur_shape,
        pitch,
        level_db is not None
        and f"{abs(level_db):.0f} dB {'under' if level_db < 0 else 'over'} the heart sounds",
        *(_over_the_chest(result) if isinstance(result, HeartExamination) else ()),
    ]
    text = ", ".join(part for part in parts if part)
    return text and f"{text[0].upper()}{text[1:]}."


def _over_the_chest(examination: HeartExamination) -> Iterator[str]:
    if examination.murmur_grade:
        yield {"soft": "soft (I or II)", "loud": "loud (III or more)"}[examination.murmur_grade]
    if examination.loudest_place:
        yield f"loudest at {PLACE_NAMES[examination.loudest_place]}"
    if others := examination.murmur_spreads_to:
        yield f"spreading to {' and '.join(PLACE_NAMES[place] for place in others)}"


def _of_phase(name: str, phase: PhaseAnswer) -> Iterator[Statement]:
    if phase.murmur == "absent":
        yield Statement(Tone.REMARK, f"No {name} murmur", _would_show(phase.faintest_murmur_db))
    elif phase.murmur == "unknown":
        title = f"{'soft ' * phase.loud_murmur_ruled_out}{name} murmur not ruled out"
        yield Statement(Tone.DOUBT, title.capitalize(), phase.murmur_reason or "")


def _sensitivity(result: HeartResult) -> str:
    levels_db = [result.phase(name).faintest_murmur_db for name in ("systole", "diastole")]
    if levels_db[0] is None or levels_db[1] is None:
        return _would_show(result.faintest_murmur_db)
    return (
        f"One as faint as {-levels_db[0]:.0f} dB under the heart sounds would have shown in "
        f"systole, and one {-levels_db[1]:.0f} dB under in diastole."
    )


def _would_show(faintest_db: float | None) -> str:
    if faintest_db is None:
        return ""
    return f"One as faint as {-faintest_db:.0f} dB under the heart sounds would have shown."
