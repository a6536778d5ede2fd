"""The sounds of a heart examination, one for each place or ear, as the reading room plays them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from django.urls import reverse

from ml.core.result import Json
from ml.core.statements import Statement, Tone
from ml.heart import findings
from ml.heart.result import HeartResult
from telehealth.accounts.models import User
from telehealth.heart.pairing import stethoscope_for
from telehealth.heart.places import PLACES, labels
from telehealth.recordings.models import Recording, place_in_words
from telehealth.recordings.results import result_for

_NUMBERS = {place.key: number for number, place in enumerate(PLACES, 1)}
_EARS = ("Left ear", "Right ear")


@dataclass(frozen=True)
class Sound:
    recording: Recording
    result: HeartResult | None
    """Its own, or its track's. None until its analysis ends."""
    label: str
    place: str | None = None
    channel: int = 0
    stethoscope: Json | None = None
    """The recording that a study paired with an ear's."""
    number: int = 0
    """The key that plays it. Those of one place share a key, and take turns."""

    @property
    def worked(self) -> bool:
        return self.result is not None and self.result.status == "ok"

    @property
    def statements(self) -> list[Statement]:
        return findings.statements(self.result) if self.result and self.worked else []

    @property
    def has_finding(self) -> bool:
        return any(one.tone is Tone.FINDING for one in self.statements)

    @property
    def setting(self) -> tuple[object, ...]:
        """What must be the same for two sounds' levels to be compared."""
        where = self.place or (self.label if self.recording.kind == "ear" else None)
        return where, self.recording.options.get("posture"), self.recording.capture.get("sensor")

    def for_script(self) -> Json | None:
        """Return what `static/heart/sounds.js` needs, or None if there is nothing to play."""
        analysis, result = self.recording.analysis, self.result
        if not (analysis and result and analysis.raw_sound):
            return None

        def address(name: str) -> str | None:
            stored = analysis.raw_sound if name == "raw" else getattr(analysis, name)
            return reverse(f"api:analysis-{name}", args=[analysis.pk]) if stored else None

        return {
            "recording": str(self.recording.pk),
            "channel": self.channel,
            "track": result.channel,
            "raw": address("raw"),
            "reconstruction": address("sound") if self.recording.kind == "ear" else None,
            "stethoscope": self.stethoscope,
            "followed": self.channel == result.raw_channels[0] or result.followed_channel is None,
            "shows_beats": result.shows_beats(self.channel),
            "unheard_hz": result.unheard_hz or (),
            "plots": address("plots"),
            "s1_s": result.s1_s or result.beats_s or (),
            "s2_s": result.s2_s or (),
            "left_out": [(span.start_s, span.end_s) for span in result.bad_spans or ()],
        }


def sounds_of(reader: User, recordings: Sequence[Recording]) -> list[Sound]:
    """List them by their keys. Of those that share one, the latest that worked comes first."""
    found = [sound for recording in recordings for sound in _within(reader, recording)]
    free = (n for n in range(1, 99) if n not in {_NUMBERS.get(one.place or "") for one in found})
    numbered = [
        replace(one, number=_NUMBERS.get(one.place or "") or min(9, next(free, 9))) for one in found
    ]
    return sorted(numbered, key=lambda one: (-one.number, one.worked))[::-1]


def _within(reader: User, recording: Recording) -> Iterator[Sound]:
    result = result_for(reader, recording.analysis, recording.patient_id)
    result = result if isinstance(result, HeartResult) else None
    channels = (result and result.distinct_channels) or (0,)
    if recording.kind == "ear":
        stethoscope = stethoscope_for(reader, recording)
        for channel in dict.fromkeys((*channels[:2], *(result.raw_channels[:1] if result else ()))):
            label = _EARS[min(channel, 1)] if len(channels) > 1 else "Ear"
            label = label if channel in channels else "Both ears, without movement"
            yield Sound(recording, result, label, channel=channel, stethoscope=stethoscope)
    elif result and result.tracks:
        for track in result.tracks:
            place, channel = (
                track.site and track.site.replace("pulmonic", "pulmonary"),
                track.channel or 0,
            )
            label = (
                place_in_words(labels({**recording.options, "place": place}))
                if place
                else f"Track {channel + 1}"
            )
            yield Sound(recording, track, label, place, channel)
    else:
        label = recording.place if recording.options.get("place") else "Place not given"
        yield Sound(recording, result, label, recording.options.get("place"), channels[0])
