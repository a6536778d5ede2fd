"""Turning down the noise between a heart's sounds, with a gain by band and phase of the cycle.

A murmur is noise that comes back with each beat, so no one moment tells it from hiss. Power that is
averaged over the beats does. A gain from that average keeps whatever the beats share, and turns
down the rest. No gain is over 1, so nothing is added. Nothing here is trained.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from signals.audio import Floats
from signals.pcg.picture import POINTS, cell_edges

RATE_HZ = 2000
FEWEST_BEATS = 3
_HOP, _WINDOW = 16, 64
_TAPER = (np.hanning(_WINDOW + 1)[:-1] / 1.5**0.5).astype(np.float32)
_EDGE_BINS = np.array([0, 2, 3, 4, 5, 7, 9, 11, 13, 15, 17, 20, 23, 27, 33])
_BINS = np.diff(_EDGE_BINS)
_POOLING = np.repeat(np.eye(len(_BINS), dtype=np.float32), 2 * _BINS, axis=0)
EDGES_HZ = np.clip((_EDGE_BINS - 0.5) * RATE_HZ / _WINDOW, 0, RATE_HZ / 2)
_LONGEST_SYSTOLE_S = 0.6

# These were chosen on the validation people.
_FLOOR = 0.4
"""A deeper one makes a healthy systole stand out too."""
_NOISE_MARGIN, _NOISE_ERRORS = 1.1, 2.0
"""The quietest phase is lower than the noise by chance, the more so with few beats."""
_HEARD_ERRORS = 5.0
_OUTLIER = 5.0
_PLAIN = 8.0
"""A moment with this many times the noise's power is no noise, whatever the other beats hold."""
_EXPONENTS = np.where(EDGES_HZ[1:] < 120, 1.0, 0.5)
"""A root gives a murmur back its own power. Wiener's whole gain also shortens the bass's tails."""

Spectra = NDArray[np.complex64]
Bands = tuple[tuple[int, int], ...]
"""The lower and upper edge of each, in Hz."""


def spectra_of(sound: Floats, rate_hz: int = RATE_HZ) -> Spectra:
    """Return the short-time spectra as (frames, bins). Half the rate gives the lower bins alone."""
    taper, hop = _TAPER[:: RATE_HZ // rate_hz], _HOP * rate_hz // RATE_HZ
    padded = np.pad(sound.astype(np.float32, copy=False), (len(taper) - hop, len(taper)))
    return fft.rfft(sliding_window_view(padded, len(taper))[::hop] * taper)


def band_power(spectra: Spectra) -> Floats:
    """Return each frame's power in the bands between `EDGES_HZ`."""
    return np.square(spectra.view(np.float32)) @ _POOLING[: 2 * spectra.shape[1]]


def with_gains(spectra: Spectra, gains: Floats) -> Floats:
    """Return the sound of these spectra, with a gain for each frame and band. Its end is padded."""
    frames = fft.irfft(spectra * np.repeat(gains.astype(np.float32), _BINS, axis=1)) * _TAPER
    parts = frames.reshape(len(frames), -1, _HOP)
    return (parts[3:, 0] + parts[2:-1, 1] + parts[1:-2, 2] + parts[:-3, 3]).ravel()


def cycles_of(s1_s: Floats, s2_s: Floats, end_s: float) -> Floats:
    """Return a row of S1, S2 and the next S1 for each beat. The last one runs to `end_s`.

    A loud murmur can hide S2, so a beat that has none gets the usual systole.
    """
    next_s = np.append(s1_s, end_s)[1:]
    own_s = np.append(s2_s, np.inf)[np.searchsorted(s2_s, s1_s, "right")]
    found = (own_s < next_s) & (own_s - s1_s < _LONGEST_SYSTOLE_S)
    if found.any():
        own_s = np.where(found, own_s, s1_s + np.median((own_s - s1_s)[found]))
    return np.column_stack([s1_s, own_s, next_s])[found.any() & (own_s < next_s)]


def power_by_phase(power: Floats, cycles_s: Floats) -> Floats:
    """Return `band_power`'s mean around each point of each cycle, as (beats, points, bands)."""
    at = np.clip(_frames(cycles_s), 0, len(power) - 1e-3)
    whole = at.astype(int)
    before = np.cumsum(power, axis=0, dtype=float) - power
    sums = before[whole] + (at - whole)[..., None] * power[whole]
    cells = np.maximum(np.diff(sums, axis=1), 0) / np.maximum(np.diff(at), 1e-6)[..., None]
    return ndimage.uniform_filter1d(cells, 3, axis=1, mode="nearest")


@dataclass(frozen=True, eq=False)
class BeatGain:
    """What many beats say of each band."""

    by_phase: Floats
    """The gain, shaped (points, bands)."""
    noise: Floats
    heard: NDArray[np.bool_]
    """Whether any part of the beat stands over the band's noise."""

    @classmethod
    def of(cls, beats: Floats, as_heard: Floats) -> Self:
        """Fit it to `power_by_phase` of a filtered sound, and of the sound before the filters.

        A filter that moves with the beat can make hiss do so, and cannot say what was heard.
        """
        mean, noise, error = _over_beats(beats)
        wiener = 1 - _NOISE_MARGIN * noise * (1 + _NOISE_ERRORS * error) / mean
        by_phase = np.maximum(np.maximum(wiener, 0) ** _EXPONENTS, _FLOOR)
        mean, hiss, error = _over_beats(as_heard)
        return cls(by_phase, noise, heard=np.log(mean.max(axis=0) / hiss) > _HEARD_ERRORS * error)

    def for_frames(self, power: Floats, cycles_s: Floats) -> Floats:
        """Return the gain of each frame and band.

        An early beat or a lone click is not in the average, and passes on its own power.
        """
        point = np.searchsorted(_frames(cycles_s).ravel(), np.arange(len(power)) + 0.5)
        gains = np.vstack([np.full(len(self.noise), _FLOOR), self.by_phase]).astype(np.float32)
        now = np.maximum(ndimage.uniform_filter1d(power, 3, axis=0), 1e-30)
        plain = 1 - np.minimum((_PLAIN * self.noise).astype(np.float32), now) / now
        return np.maximum(gains[point % (POINTS + 1)], plain)


def bands_hz(chosen: NDArray[np.bool_]) -> Bands:
    """Return the edges of each run of the chosen bands, to the nearest 10 Hz."""
    edges_hz = EDGES_HZ[np.flatnonzero(np.diff(chosen, prepend=False, append=False))]
    return tuple(map(tuple, edges_hz.round(-1).astype(int).reshape(-1, 2).tolist()))


def _over_beats(beats: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean power by phase, and each band's noise and relative standard error."""
    median = np.sort(beats, axis=0)[len(beats) // 2]
    # Rounding is no sound, however well it keeps time with the beat.
    beats = np.minimum(beats, _OUTLIER * median) + 1e-9 * median.max() + 1e-30
    mean = beats.mean(axis=0)
    spread = np.maximum(np.median(beats.std(axis=0) / mean, axis=0), 0.3)
    noise = ndimage.uniform_filter1d(mean, POINTS // 6, axis=0, mode="wrap").min(axis=0)
    return mean, noise, spread / np.sqrt(len(beats))


def _frames(cycles_s: Floats) -> Floats:
    """Return the edges of each cycle's points, on a scale where frame `n` spans `n` to `n + 1`."""
    return (cell_edges(cycles_s) * RATE_HZ + _WINDOW / 2 - _HOP) / _HOP + 0.5
