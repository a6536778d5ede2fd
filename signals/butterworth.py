"""Second-order Butterworth filters and the analytic signal, with the answers of `scipy.signal`.

Importing that package takes ten times as long as a heart's whole analysis, which needs no more
of it than this.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from signals.audio import Floats

Band = tuple[float | None, float | None]
"""The lower and the upper edge in hertz. None leaves that side open."""

_RINGING_CYCLES = 8
"""Of the lowest edge, or of a narrower band's width, after which the response is under 1e-8."""


def filtered(sound: Floats, rate_hz: int, band_hz: Band) -> Floats:
    """Filter along the last axis, from rest, as `sosfilt` does. It adds overlapping blocks."""
    response, tail = _response(rate_hz, band_hz)
    size, count = 2 * (len(response) - 1), sound.shape[-1]
    hop, rows = size - tail, sound.shape[:-1]
    blocks = np.zeros((*rows, -(-count // hop), hop))
    blocks.reshape(*rows, -1)[..., :count] = sound
    spectra = fft.rfft(blocks, size)
    spectra *= response
    rung = fft.irfft(spectra, size, overwrite_x=True)
    blocks[:] = rung[..., :hop]
    blocks[..., 1:, :tail] += rung[..., :-1, hop:]
    return blocks.reshape(*rows, -1)[..., :count]


def filtered_both_ways(sound: Floats, rate_hz: int, band_hz: Band) -> Floats:
    """Filter along the last axis with no phase shift, as `sosfiltfilt` does."""
    edge = 9 if None in band_hz else 15
    wave = np.concatenate(
        [
            2 * sound[..., :1] - sound[..., edge:0:-1],
            sound,
            2 * sound[..., -1:] - sound[..., -2 : -edge - 2 : -1],
        ],
        axis=-1,
        dtype=float,
    )
    for _ in range(2):  # Each pass starts as if its first sample had always been there.
        first = wave[..., :1]
        wave = filtered(wave - first, rate_hz, band_hz)[..., ::-1]
        if band_hz[0] is None:
            wave += first
    return np.ascontiguousarray(wave[..., edge : wave.shape[-1] - edge])


def analytic(sound: Floats, size: int | None = None) -> NDArray[np.complexfloating]:
    """Return the analytic signal along the last axis, padded to `size`, as `hilbert` does."""
    size = size or sound.shape[-1]
    spectrum = fft.rfft(sound, size)
    spectrum[..., 1 : (size + 1) // 2] *= 2
    return fft.ifft(spectrum, size)


@lru_cache(32)
def _response(rate_hz: int, band_hz: Band) -> tuple[NDArray[np.complexfloating], int]:
    """Return the gain at each bin of a block's FFT, and the samples for which the filter rings."""
    edges_hz = [hz for hz in band_hz if hz is not None]
    steps_hz = np.diff([0, *edges_hz, rate_hz / 2])
    if not edges_hz or steps_hz.min() <= 0:
        raise ValueError(f"The band {band_hz} does not fit in sound at {rate_hz} Hz.")
    tail = round(_RINGING_CYCLES * rate_hz / steps_hz.min())
    size = 1 << (4 * tail).bit_length()
    # The bilinear transform, and then the low-pass prototype's variable.
    s = 1j * np.tan(np.pi * fft.rfftfreq(size)) + 1e-30
    low, high = (hz and np.tan(np.pi * hz / rate_hz) for hz in band_hz)
    p = (s**2 + low * high) / (s * (high - low)) if low and high else low / s if low else s / high
    return 1 / (p**2 + np.sqrt(2) * p + 1), tail
