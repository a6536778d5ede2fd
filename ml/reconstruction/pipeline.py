"""Ear sound in, chest sound out.

A network sets filters for the sound under 470 Hz, and the ear's own treble joins it at the same
gain. A gain by band and phase of the cycle then turns the hiss down. Each step only filters the
real sound, so a murmur that the ear did not hold is not restored.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import fft

from ml.core.runtime import load_model
from ml.heart.pipeline import Restored
from ml.heart.track import SHORTEST_S, follow_channel, heart_model
from signals.audio import Audio, Floats, resample
from signals.pcg import beat_gain, ear_input
from signals.pcg.beat_gain import EDGES_HZ, FEWEST_BEATS, RATE_HZ, BeatGain, Spectra
from signals.pcg.ear_input import BLOCK

MODEL_NAME = "reconstruction"
BASELINE_NAME = "asclepius"
"""The paper's own network. It is not shipped, and only the evaluation runs it."""

_STRETCH_S = 70
"""The beats of at most this long share one gain, since the fit and the room change."""
_BEFORE, _AFTER = 104 * BLOCK, 12 * BLOCK
"""A stretch's margins cover all that the network's samples depend on, so they join with no seam."""
_GAIN = 0.25
"""The network keeps the RMS but sharpens the peaks, so this leaves them room."""
_TREBLE = EDGES_HZ[:-1] > 440
_UNDER_TREBLE = (EDGES_HZ[:-1] > 130) & ~_TREBLE
_UNHEARD_GAIN = 0.5


@dataclass(frozen=True, eq=False)
class Equalised:
    """One ear's sound with a chest's colour, and all its hiss."""

    spectra: Spectra
    power: Floats
    heard_power: Floats
    """The same for the ear's own sound under the treble, with the mains hum out."""
    lift: Floats
    """How far each band was raised against the whole sound, as a factor."""

    @classmethod
    def of(cls, ear: Floats) -> Self:
        """Run the network on sound at `RATE_HZ`, and join to it what the ear holds above that."""
        slow = resample(ear, RATE_HZ, ear_input.RATE_HZ)
        clean, _, restored = network_stages(slow)
        lift = np.sqrt(_mean_power(restored) / (_mean_power(clean) + 1e-30))
        lift[_TREBLE] = treble = lift[_UNDER_TREBLE].mean()
        bass = resample(restored - _GAIN * treble * slow, ear_input.RATE_HZ, RATE_HZ)
        spectra = beat_gain.spectra_of(_GAIN * treble * ear + _fitted(bass, len(ear)))
        power = beat_gain.band_power(spectra)
        # The curvature keeps the loud bass from leaking into the bands above it.
        curvature = _fitted(np.diff(clean, 2), len(ear) // 2)
        own = beat_gain.band_power(beat_gain.spectra_of(curvature, ear_input.RATE_HZ))
        return cls(spectra, power, own[:, ~_TREBLE], lift)

    def by_phase(self, cycles_s: Floats) -> Floats:
        """Return what `BeatGain.of` takes, shaped (2, beats, points, bands)."""
        both = beat_gain.power_by_phase(np.hstack([self.power, self.heard_power]), cycles_s)
        equalised, heard = np.split(both.astype(np.float32), [len(_TREBLE)], axis=2)
        return np.array([equalised, np.concatenate([heard, equalised[..., _TREBLE]], axis=2)])

    def without_hiss(self, gain: BeatGain | None, cycles_s: Floats) -> Floats:
        """Return the sound, with a band that held no heart sound quieter than it was in the ear.

        With no `gain`, hiss cannot be told from a murmur, and all of it stays.
        """
        if gain is None:
            return beat_gain.with_gains(self.spectra, np.ones_like(self.power))
        kept = np.where(gain.heard, 1, _UNHEARD_GAIN / np.maximum(self.lift, 1)).astype(np.float32)
        return beat_gain.with_gains(self.spectra, kept * gain.for_frames(self.power, cycles_s))


def reconstruct(audio: Audio) -> Audio:
    """Return each channel as a stethoscope would have heard it, at the input's rate and timing.

    The level follows the input's, and is lowered if it would clip.
    """
    sound = np.zeros(audio.samples.shape, np.float32)
    for samples, chest in zip(audio.samples, sound, strict=True):
        if not np.isfinite(samples).all():
            raise ValueError("The sound holds samples that are not numbers.")
        ear = Audio.mono(samples - samples[:1], audio.rate_hz).resampled(RATE_HZ)
        if ear.samples.shape[1] > 2 * BLOCK and ear.samples.any():
            restored = restore(ear, *_sounds_s(ear)).sound.resampled(audio.rate_hz)
            chest[:] = _fitted(restored.samples[0], len(chest))
    return replace(audio, samples=sound / np.abs(sound).max(initial=1))


def restore(ear: Audio, s1_s: Floats, s2_s: Floats) -> Restored:
    """Reconstruct one channel at `RATE_HZ`, in which these heart sounds were found."""
    # Taking the offset off first keeps the resampler from ringing at both ends.
    samples = (ear.samples[0] - ear.samples[0, 0]).astype(np.float32, copy=False)
    cycles_s = beat_gain.cycles_of(s1_s, s2_s, ear.duration_s)
    sound, heard = np.empty(len(samples), np.float32), []
    stretches = int(ear.duration_s // _STRETCH_S) + 1
    for start, end in pairwise(np.linspace(0, len(samples), stretches + 1).astype(int)):
        first = 2 * max(0, start // 2 // BLOCK * BLOCK - _BEFORE)
        part = Equalised.of(samples[first : end + 2 * _AFTER])
        own_s = cycles_s[(cycles_s[:, 2] > start / RATE_HZ) & (cycles_s[:, 0] < end / RATE_HZ)]
        own_s, gain = own_s - first / RATE_HZ, None
        if len(own_s) >= FEWEST_BEATS + 2:  # The ends may cut the first and the last.
            gain = BeatGain.of(*part.by_phase(own_s[1:-1]))
            heard.append(gain.heard)
        sound[start:end] = part.without_hiss(gain, own_s)[start - first : end - first]
    unheard_hz = beat_gain.bands_hz(np.mean(heard, axis=0) < 0.5) if heard else None
    return Restored(Audio.mono(sound, RATE_HZ), unheard_hz)


def network_stages(ear: Floats, name: str = MODEL_NAME) -> Floats:
    """Return sound at the network's rate as it goes in, after stage one and after stage two."""
    sound, level = ear_input.prepare(ear)
    stages = np.vstack([sound, *load_model(name).run(sound[np.newaxis])])
    return (stages * (_GAIN * level))[:, : len(ear)]


def _sounds_s(ear: Audio) -> tuple[Floats, Floats]:
    if ear.duration_s >= SHORTEST_S:
        track = follow_channel(ear, 0, heart_model("ear"))
        if track.usable and not track.pulse:
            return track.beats.s1_s, track.beats.s2_s
    return np.empty(0), np.empty(0)


def _mean_power(slow: Floats) -> Floats:
    """Return each band's power. The slope keeps the loud bass from leaking into the rest."""
    frames = _fitted(np.diff(slow), (len(slow) // 32 + 1) * 32).reshape(-1, 32)
    spectra = fft.rfft(frames * np.hanning(32).astype(np.float32))
    return beat_gain.band_power(spectra).mean(axis=0)


def _fitted(sound: Floats, count: int) -> Floats:
    return np.pad(sound[:count], (0, max(0, count - len(sound))))
