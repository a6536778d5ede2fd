"""Choosing what to listen to when a recording has both ears."""

from dataclasses import dataclass

from ml.core.runtime import Model
from ml.heart.motion import without_motion
from ml.heart.track import Track, follow_heart
from signals.audio import Audio
from signals.pcg.features import prepare


@dataclass(frozen=True)
class EarTrack:
    audio: Audio
    """The one channel that was followed."""
    track: Track
    motion_removed: bool = False


def best_ear_track(ears: Audio, model: Model) -> EarTrack:
    """The clearest of the distinct channels, or two ears without their motion if that helps."""

    def follow(audio: Audio) -> EarTrack:
        return EarTrack(audio, follow_heart(prepare(audio.samples[0], audio.rate_hz), model))

    candidates = (follow(Audio.mono(samples, ears.rate_hz)) for samples in ears.samples)
    best = max(candidates, key=lambda ear: ear.track.merit)
    cleaned = without_motion(ears, best.track, model) if len(ears.samples) > 1 else None
    return EarTrack(cleaned.audio, cleaned.track, motion_removed=True) if cleaned else best
