"""Choosing what to listen to when a recording has both ears."""

from dataclasses import dataclass, replace

from ml.core.runtime import Model
from ml.heart.motion import without_motion
from ml.heart.track import Track, follow_channel
from signals.audio import Audio
from signals.pcg.quality import is_all_pulse


@dataclass(frozen=True)
class EarTrack:
    audio: Audio
    """The one channel that was followed."""
    track: Track
    motion_removed: bool = False


def best_ear_track(ears: Audio, model: Model) -> EarTrack:
    """The clearest of the distinct channels, or two ears without their motion if that helps."""
    each = (replace(ears, samples=samples[None]) for samples in ears.samples)
    candidates = (EarTrack(ear, _followed(ear, model)) for ear in each)
    best = max(candidates, key=lambda ear: ear.track.merit)
    cleaned = without_motion(ears, best.track, model) if len(ears.samples) > 1 else None
    return EarTrack(cleaned.audio, cleaned.track, motion_removed=True) if cleaned else best


def _followed(ear: Audio, model: Model) -> Track:
    """The network can take a pulse's sharp edge for S1, so the spectrum has a say."""
    track = follow_channel(ear, 0, model)
    return replace(track, pulse=True) if is_all_pulse(ear.samples[0], ear.rate_hz) else track
