"""The body of a letter about a heart examination. The verdict itself says what was heard."""

from collections.abc import Iterable

from ml.core.result import HEART_RATE
from ml.heart.result import HeartResult
from telehealth.exams.letters import Examined, LetterBody
from telehealth.heart.change import changes
from telehealth.heart.places import labels
from telehealth.heart.sounds import Sound, sounds_of

_MURMURS = ("innocent", "needs_work_up")


def body(now: Examined, last: Examined | None) -> LetterBody:
    sounds, rate = sounds_of(now.author, now.recordings), _rate(now)
    heard = {one.label for one in sounds if one.worked}
    lines = {
        "Recorded": _where(one for one in sounds if one.worked),
        "Poor signal": _where(one for one in sounds if one.result and one.label not in heard),
        "Heart rate": rate and f"{rate} {HEART_RATE.unit}",
    }
    return LetterBody(
        lines=[(label, text) for label, text in lines.items() if text],
        change=_change(now, last, sounds) if last else "",
    )


def _rate(examined: Examined) -> str | None:
    result = examined.result
    return HEART_RATE.text(result.heart_rate_bpm) if isinstance(result, HeartResult) else None


def _where(sounds: Iterable[Sound]) -> str:
    """List the places, naming each posture once."""
    places: dict[str, dict[str, None]] = {}
    for sound in sounds:
        posture = "".join(labels({"posture": sound.recording.options.get("posture")}))
        name = "".join(labels({"place": sound.place})) or sound.label
        places.setdefault(posture.lower(), {})[name] = None
    return "; ".join(
        ", ".join(names) + (posture and f" ({posture})") for posture, names in places.items()
    )


def _change(now: Examined, last: Examined, sounds: list[Sound]) -> str:
    """Compare the murmur where it is loudest, unless a verdict found none to compare."""
    said = [f"The heart rate was {rate} {HEART_RATE.unit}."] if (rate := _rate(last)) else []
    if now.answers.get("murmur") in _MURMURS and last.answers.get("murmur") != "none":
        place = now.answers.get("place") or getattr(now.result, "loudest_place", None)
        found = changes(sounds_of(now.author, last.recordings), sounds)
        paired = [one for one in found if one.then and one.now]
        if pair := min(paired, key=lambda one: one.either.place != place, default=None):
            said.append(f"{pair.either.label}: {pair.words}")
        else:
            said.append("No place was recorded on both occasions.")
    return " ".join(said)
