"""Taking footsteps and other movement out of a two-ear recording, when that helps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ml.pipelines.heart_track import Track, follow_heart
from ml.runtime import Model
from signals.audio import Audio, Floats, resample
from signals.ear.periodic import remove_aperiodic
from signals.ear.separation import separate
from signals.pcg.features import RATE_HZ, prepare

_LEAST_BURSTINESS = 0.25
_WORTHWHILE = 1.1
_SAME_BEAT_S = 0.06
_CLARITY_ALLOWANCE = 0.05


@dataclass(frozen=True)
class Cleaned:
    audio: Audio
    """One ear without the movement, at the recording's rate and aligned with it."""
    track: Track


def without_motion(ears: Audio, as_heard: Track, model: Model) -> Cleaned | None:
    """The heart in the first two channels, or None if `as_heard`, the better ear, should stand."""
    sound = resample(ears.samples[:2], ears.rate_hz, RATE_HZ)
    sound = sound - sound.mean(axis=1, keepdims=True)

    def follow(both: Floats) -> Cleaned:
        ear = both[np.argmax(both.std(axis=1))]
        restored = resample(np.pad(ear, (0, 2)), RATE_HZ, ears.rate_hz)[: ears.samples.shape[1]]
        return Cleaned(
            Audio.mono(restored, ears.rate_hz), follow_heart(prepare(ear, RATE_HZ), model)
        )

    cleaned = _separated(sound, as_heard, follow)
    if cleaned or as_heard.usable:
        return cleaned
    periodic = follow(remove_aperiodic(sound, rate_hz=RATE_HZ))
    return periodic if periodic.track.is_clear else None


def _separated(
    sound: Floats, as_heard: Track, follow: Callable[[Floats], Cleaned]
) -> Cleaned | None:
    separation = separate(sound, rate_hz=RATE_HZ)
    amplitude = np.sqrt(separation.power[1])
    if amplitude.std() <= _LEAST_BURSTINESS * amplitude.mean():
        return None  # Only steady noise lies under the one source.
    quieter = follow(separation.heard(1))
    if quieter.track.usable and as_heard.usable and _share_beats(quieter.track, as_heard):
        return quieter if _better(quieter.track, as_heard) else None
    if as_heard.is_clear and not quieter.track.usable:
        return None
    louder = follow(separation.heard(0))
    # Steps can pass for a heart. Of two rhythms that both do, the quieter is the likelier heart.
    if quieter.track.usable and quieter.track.clarity > louder.track.clarity - _CLARITY_ALLOWANCE:
        return quieter
    return louder if _better(louder.track, as_heard) else None


def _better(track: Track, than: Track) -> bool:
    return track.usable and (not than.usable or track.merit[1] > _WORTHWHILE * than.merit[1])


def _share_beats(first: Track, second: Track) -> bool:
    """Whether nearly all of one track's sounds are the other's too."""
    fewer, more = sorted(
        (np.sort(np.concatenate([t.beats.s1_s, t.beats.s2_s])) for t in (first, second)), key=len
    )
    after = np.clip(np.searchsorted(more, fewer), 1, len(more) - 1)
    apart_s = np.minimum(np.abs(more[after] - fewer), np.abs(more[after - 1] - fewer))
    return bool(np.mean(apart_s < _SAME_BEAT_S) > 0.85)
