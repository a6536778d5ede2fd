"""Choosing what to listen to when a recording has both ears."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

from ml.core.runtime import Model
from ml.heart.segmenting import Track
from ml.heart.track import follow_channels
from signals.audio import Audio
from signals.pcg.quality import is_all_pulse


@dataclass(frozen=True)
class EarTrack:
    audio: Audio
    """The one channel that was followed."""
    track: Track
    channel: int | None = None
    """Its place among the ears, or None if it was made of both, with the motion removed."""
    other: "EarTrack | None" = None
    """The other ear, if heart sounds were followed in it too and no motion had to be removed."""

    @property
    def motion_removed(self) -> bool:
        return self.channel is None


def best_ear_track(ears: Audio, model: Model) -> EarTrack:
    """The clearest of the distinct channels, or two ears without their motion if that helps."""
    channels = [(ears, channel) for channel in range(len(ears.samples))]
    return choose_ear(ears, follow_channels(channels, model), model)


def choose_ear(ears: Audio, tracks: Sequence[Track], model: Model) -> EarTrack:
    """`best_ear_track`, given each channel's track."""
    each = (replace(ears, samples=samples[None]) for samples in ears.samples)
    best, *rest = sorted(
        map(_checked, each, tracks, count()), key=lambda ear: ear.track.merit, reverse=True
    )
    if rest:
        from ml.heart.motion import without_motion  # not at the top: it is slow to load

        if cleaned := without_motion(ears, best.track, model):
            return EarTrack(cleaned.audio, cleaned.track)
    heard = (ear for ear in rest if ear.track.usable and not ear.track.pulse)
    return replace(best, other=next(heard, None))


def _checked(ear: Audio, track: Track, channel: int) -> EarTrack:
    """The network can take a pulse's sharp edge for S1, so the spectrum has a say."""
    is_pulse = is_all_pulse(ear.samples[0], ear.rate_hz)
    return EarTrack(ear, replace(track, pulse=True) if is_pulse else track, channel)
