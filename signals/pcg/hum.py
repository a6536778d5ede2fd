"""Finding mains hum in a whole recording, and subtracting it.

A notch filter would ring after each heart sound, and the ringing would look like a murmur. Here
each line's amplitude and phase are followed between the heart sounds, and the line is subtracted.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from signals.audio import Floats

_MAINS_HZ = (50, 60)
_HIGHEST_HZ = 490
_LEAST_PROMINENCE = 4.0
"""A line must have this many times the power of the hertz around it."""
_FRAME_RATE_HZ, _WINDOW_HOPS = 50, 4
_SMOOTHING_S = (0.25, 0.5)
"""The first pass follows the drift, and the second takes less of the noise with the line."""
_SMOOTHED_AT_ONCE = 32

Phasors = NDArray[np.complexfloating]


@dataclass(frozen=True)
class HumLine:
    hz: float
    prominence_db: float
    """Over the noise in the hertz around it."""


def find_hum(sound: Floats, rate_hz: int) -> list[HumLine]:
    """Return the harmonics of 50 or 60 Hz that stand out, whichever stand out more."""
    if len(sound) < 2 * rate_hz:
        return []
    # The slope keeps the bass from setting the gain that turns the heart sounds down.
    slope = np.diff(sound).astype(np.float32)
    power = np.abs(ndimage.uniform_filter1d(np.square(slope), rate_hz // 10))
    steady = slope / np.maximum(power, np.median(power[:: rate_hz // 50]) + 1e-30)
    seconds = sliding_window_view(steady, rate_hz)[:: max(rate_hz // 2, len(steady) // 60)]
    taper = (np.hanning(rate_hz) / (np.abs(steady).max() + 1e-30)).astype(np.float32)
    spectra = fft.rfft(seconds * taper)[:, : _HIGHEST_HZ + 20]
    spectrum = np.mean(spectra.real**2 + spectra.imag**2, axis=0, dtype=float) + 1e-30
    least = _LEAST_PROMINENCE * (1 + 2 / len(seconds))

    def lines(mains_hz: int) -> list[HumLine]:
        found = []
        for hz in range(mains_hz, min(_HIGHEST_HZ, rate_hz // 2 - 10), mains_hz):
            reach = 1 + hz // 200
            peak = hz - reach + int(spectrum[hz - reach : hz + reach + 1].argmax())
            sides = (spectrum[peak - 7 : peak - 2], spectrum[peak + 3 : peak + 8])
            prominence = spectrum[peak] / max(sorted(side.tolist())[2] for side in sides)
            if prominence >= least:
                found.append(HumLine(peak, float(10 * np.log10(prominence))))
        return found

    return max(map(lines, _MAINS_HZ), key=lambda own: sum(line.prominence_db for line in own))


def without_hum(sound: Floats, rate_hz: int, lines: list[HumLine]) -> Floats:
    """Subtract these lines from the sound. The rate must be a multiple of 50 Hz."""
    if not lines:
        return sound
    hop = rate_hz // _FRAME_RATE_HZ
    width, hz = _WINDOW_HOPS * hop, np.array([line.hz for line in lines])
    taper = np.sin(np.pi * np.arange(width) / width) ** 2
    turns = np.exp(2j * np.pi * np.outer(np.arange(width) - width // 2, hz) / rate_hz)
    # The narrow taper keeps an ear's loud bass out of the lowest line.
    analysis = (turns.conj() * (2 * taper**2 / np.sum(taper**2))[:, None]).astype(np.complex64)
    padded = np.pad((sound - sound.mean()).astype(np.float32), (width // 2, width))
    frames = sliding_window_view(padded, width)[::hop]
    carrier = np.exp(2j * np.pi * np.outer(np.arange(len(frames)), hz) / _FRAME_RATE_HZ)
    heard = (frames @ analysis.view(np.float32)).view(np.complex64) / carrier
    hum = _followed(heard) * carrier
    # Each hop is the sum of the real parts of the frames that overlap there.
    overlapping = np.hstack([np.roll(hum, part, axis=0) for part in range(_WINDOW_HOPS)])
    synthesis = np.hstack(np.split(turns.conj() * taper[:, None], _WINDOW_HOPS))
    joined = overlapping.view(float) @ synthesis.view(float).T
    hum_wave = np.ravel(joined)[width // 2 :][: len(sound)] * 2 / _WINDOW_HOPS
    return (sound - hum_wave).astype(np.float32)


def _followed(heard: Phasors) -> Phasors:
    """Return the slow part of each line's phasors, to which the heart sounds add little."""
    hum, direction = np.zeros_like(heard), np.ones_like(heard)
    for smoothing_s in (_SMOOTHING_S[0], *_SMOOTHING_S):
        rest = ndimage.uniform_filter1d(np.abs(heard - hum) ** 2, 5, axis=0)
        weight = 1 / np.maximum(rest, np.median(rest, axis=0) + 1e-30) ** 2
        weight[:2] = weight[-4:] = 0  # These frames reach past the ends of the sound.
        total, share = (
            _smoothed(each, smoothing_s * _FRAME_RATE_HZ)
            for each in (weight * heard / direction, weight)
        )
        hum = direction * total / share
        direction = np.divide(hum, np.abs(hum), out=np.ones_like(hum), where=hum != 0)
    return hum


def _smoothed(columns: NDArray[np.inexact], sigma: float) -> NDArray[np.inexact]:
    """Return what `gaussian_filter1d` does down the columns with zeros beyond, but faster."""
    matrix, reach = _gaussian_matrix(sigma)
    padded = np.pad(columns, ((reach, reach + -len(columns) % _SMOOTHED_AT_ONCE), (0, 0)))
    blocks = sliding_window_view(padded.view(float), matrix.shape[1], axis=0)[::_SMOOTHED_AT_ONCE]
    smooth = (matrix @ blocks.swapaxes(1, 2)).view(columns.dtype)
    return smooth.reshape(-1, columns.shape[1])[: len(columns)]


@cache
def _gaussian_matrix(sigma: float) -> tuple[Floats, int]:
    reach = int(4 * sigma + 0.5)
    units = np.eye(_SMOOTHED_AT_ONCE, _SMOOTHED_AT_ONCE + 2 * reach, reach)
    return ndimage.gaussian_filter1d(units, sigma, mode="constant"), reach
