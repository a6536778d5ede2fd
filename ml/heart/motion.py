"""Taking footsteps and other movement out of a two-ear recording, when that helps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ml.core.runtime import Model
from ml.heart.segmenting import Track
from ml.heart.track import follow_heart
from signals.audio import Audio, Floats, resample
from signals.ear.cancelling import cancel_difference
from signals.ear.periodic import remove_aperiodic
from signals.ear.separation import separate
from signals.pcg.features import RATE_HZ, prepare
from signals.pcg.filters import band_pass

_LEAST_BURSTINESS = 0.25
_WORTHWHILE = 1.1
_SAME_BEAT_S = 0.06
_CLARITY_ALLOWANCE = 0.05
_ENVELOPE_HZ = 50
_MOST_LOCKING = 0.35


@dataclass(frozen=True)
class Cleaned:
    audio: Audio
    """One ear without the movement, at the recording's rate and aligned with it."""
    track: Track


Follow = Callable[[Floats, Floats], Cleaned | None]
"""Takes what is kept and what is removed, and gives the heart in the first, if it holds one."""


def without_motion(ears: Audio, as_heard: Track, model: Model) -> Cleaned | None:
    """The heart in the first two channels, or None if `as_heard`, the better ear, should stand."""
    sound = resample(ears.samples[:2], ears.rate_hz, RATE_HZ)
    sound = sound - sound.mean(axis=1, keepdims=True)
    gaps = [span for span in as_heard.no_heart if span.reason == "gap"]

    def follow(kept: Floats, removed: Floats) -> Cleaned | None:
        ear, motion = (both[np.argmax(both.std(axis=1))] for both in (kept, removed))
        track = follow_heart(prepare(ear, RATE_HZ), model, gaps)
        if not track.usable or track.pulse or _keeps_time_with(track.beats.s1_s, motion):
            return None
        restored = resample(np.pad(ear, (0, 2)), RATE_HZ, ears.rate_hz)[: ears.samples.shape[1]]
        return Cleaned(Audio.mono(restored, ears.rate_hz), track)

    best = _separated(sound, as_heard, follow)
    for method in (cancel_difference, remove_aperiodic):
        so_far = best.track if best else as_heard
        if so_far.is_clear:
            break
        kept = method(sound, rate_hz=RATE_HZ)
        cleaned = follow(kept, sound - kept)
        if cleaned and cleaned.track.is_clear and _better(cleaned.track, so_far):
            best = cleaned
    return best


def _separated(sound: Floats, as_heard: Track, follow: Follow) -> Cleaned | None:
    separation = separate(sound, rate_hz=RATE_HZ)
    amplitude = np.sqrt(separation.power[1])
    if amplitude.std() <= _LEAST_BURSTINESS * amplitude.mean():
        return None  # Only steady noise lies under the one source.
    loud, quiet = separation.heard(0), separation.heard(1)
    quieter = follow(quiet, loud)
    if quieter and as_heard.usable and _share_beats(quieter.track, as_heard):
        return quieter if _better(quieter.track, as_heard) else None
    if as_heard.is_clear and not quieter:
        return None
    louder = follow(loud, quiet)
    # Steps can pass for a heart. Of two rhythms that both do, the quieter is the likelier heart.
    rival = louder.track if louder else as_heard
    if quieter and (not rival.usable or quieter.track.clarity > rival.clarity - _CLARITY_ALLOWANCE):
        return quieter
    return louder if louder and _better(louder.track, as_heard) else None


def _better(track: Track, than: Track) -> bool:
    return not than.usable or track.merit[-1] > _WORTHWHILE * than.merit[-1]


def _keeps_time_with(beats_s: Floats, motion: Floats) -> bool:
    """Whether the motion repeats round every beat, as when the beats are only what is left of it.

    A heart that really beats in step with the feet is refused too: the two cannot be told apart.
    """
    hop, reach = RATE_HZ // _ENVELOPE_HZ, round(0.3 * _ENVELOPE_HZ)
    thuds = band_pass(motion, RATE_HZ, 15, 150)[: motion.size // hop * hop]
    envelope = np.sqrt((thuds.reshape(-1, hop) ** 2).mean(axis=1))
    frames = (beats_s * _ENVELOPE_HZ).astype(int)
    frames = frames[(frames >= reach) & (frames < envelope.size - reach)]
    if len(frames) < 3:
        return True
    around = envelope[frames[:, np.newaxis] + np.arange(-reach, reach)]
    chance = 1 / len(frames)
    explained = around.mean(axis=0).var() / (around.var() + 1e-30)
    return bool(explained > chance + _MOST_LOCKING * (1 - chance))


def _share_beats(first: Track, second: Track) -> bool:
    """Whether nearly all of one track's sounds are the other's too."""
    fewer, more = sorted(
        (np.sort(np.concatenate([t.beats.s1_s, t.beats.s2_s])) for t in (first, second)), key=len
    )
    after = np.clip(np.searchsorted(more, fewer), 1, len(more) - 1)
    apart_s = np.minimum(np.abs(more[after] - fewer), np.abs(more[after - 1] - fewer))
    return bool(np.mean(apart_s < _SAME_BEAT_S) > 0.85)
