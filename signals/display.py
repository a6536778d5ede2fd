"""Sound reduced to what a screen can show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from signals.audio import Floats


@dataclass(frozen=True)
class Spectrogram:
    times_s: Floats
    frequencies_hz: Floats
    level_db: Floats
    """Shaped (frequencies, times), relative to full scale."""


def outline(samples: Floats, max_points: int) -> Floats:
    """Evenly spaced points that keep every peak: each stretch's lowest and highest sample."""
    if len(samples) <= max_points:
        return samples
    starts = np.linspace(0, len(samples), max_points // 2, endpoint=False).astype(int)
    extremes = np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)
    return np.column_stack(extremes).ravel()


def spectrogram(samples: Floats, rate_hz: int, *, max_columns: int, top_hz: float) -> Spectrogram:
    """With 64 ms windows: short enough to part a murmur from S1 and S2."""
    size = round(0.064 * rate_hz)
    columns = max(1, min(max_columns, len(samples) * 8 // size))
    centres = np.linspace(0, len(samples) - 1, columns).astype(int)
    frames = np.pad(samples, size // 2 + 1)[centres[:, np.newaxis] + np.arange(size)]
    window = np.hanning(size + 1)[:-1]
    magnitude = np.abs(np.fft.rfft(frames * window)) * 2 / window.sum()
    frequencies_hz = np.fft.rfftfreq(size, 1 / rate_hz)
    shown = frequencies_hz <= top_hz
    level_db = 20 * np.log10(magnitude[:, shown].T + 1e-6)
    return Spectrogram(centres / rate_hz, frequencies_hz[shown], level_db)


def average_beat(
    samples: Floats, rate_hz: int, s1_s: Sequence[float], *, before_s: float, after_s: float
) -> tuple[Floats, Floats] | None:
    """The mean wave and the median envelope of the beats, lined up on S1; None without one.

    A murmur is noise, so it cancels out of the mean wave; the envelope keeps it.
    """
    from signals.butterworth import analytic  # not at the top: SciPy is slow to load

    offsets = np.arange(-round(before_s * rate_hz), round(after_s * rate_hz))
    places = np.round(np.asarray(s1_s) * rate_hz).astype(int)[:, np.newaxis] + offsets
    beats = samples[places[(places[:, 0] >= 0) & (places[:, -1] < len(samples))]]
    if not len(beats):
        return None
    return beats.mean(axis=0), np.median(np.abs(analytic(beats)), axis=0)
