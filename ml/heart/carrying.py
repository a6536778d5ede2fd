"""Carrying a clear live reading forward by a second, at a tenth of the cost of a new one.

The beats already found give the shape of the next. Anything unlike them, in shape, loudness or
timing, is left to the network.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ml.heart.live import LiveReading
from signals.audio import Audio, Floats

_MARGIN_S = 0.08
_LEAST_LIKENESS = 0.85
_MOST_CHANGE = 0.15
"""Of an interval, against the usual one."""
_MOST_LOUDER = 1.6


def carried_forward(before: LiveReading, window: Audio, *, moved_s: float) -> LiveReading | None:
    """The reading of a window that starts `moved_s` after the last, or None if it is in doubt."""
    s1_s, s2_s = (np.array(times_s) - moved_s for times_s in (before.s1_s, before.s2_s))
    s1_s, s2_s = s1_s[s1_s > _MARGIN_S], s2_s[s2_s > 0]
    if before.quality != "good" or len(s1_s) < 4 or not np.isfinite(window.samples).all():
        return None
    # The last beat is found again, since the window's end may have cut it.
    s1_s = s1_s[:-1]
    period_s, following = float(np.median(np.diff(s1_s))), np.searchsorted(s2_s, s1_s)
    if following[-1] == len(s2_s) or np.abs(np.diff(s1_s) / period_s - 1).max() > _MOST_CHANGE:
        return None
    systole_s = float(np.median(s2_s[following] - s1_s))
    new_s = _next_beats_s(window, s1_s, period_s, systole_s)
    if new_s is None:
        return None
    s1_s, s2_s = np.append(s1_s, new_s), np.append(s2_s[: following[-1] + 1], new_s + systole_s)
    return replace(
        before,
        heart_rate_bpm=round(float(60 / np.diff(s1_s).mean()), 1),
        s1_s=tuple(s1_s.round(3).tolist()),
        s2_s=tuple(s2_s.round(3).tolist()),
    )


def _next_beats_s(
    window: Audio, known_s: Floats, period_s: float, systole_s: float
) -> Floats | None:
    envelope, rate_hz = _envelope(window)
    lead, period = round(_MARGIN_S * rate_hz), round(period_s * rate_hz)
    reach, length = round(_MOST_CHANGE * period_s * rate_hz), round(systole_s * rate_hz) + 2 * lead
    starts = np.round(known_s * rate_hz).astype(int) - lead
    if starts[-1] + length > len(envelope):
        return None
    places = sliding_window_view(envelope, length)
    shape = places[np.maximum(starts, 0)].mean(axis=0)
    shape -= shape.mean()
    start = int(starts[-1])
    old, new = envelope[:start], envelope[start:]
    if new.max() > _MOST_LOUDER * old.max() or np.median(new) > _MOST_LOUDER * np.median(old):
        return None
    found = []
    while start + period + reach < len(places):
        near = places[start + period - reach : start + period + reach + 1]
        fit = near @ shape
        best = int(fit.argmax())
        spread = near[best].std() * shape.std() * length
        if not 0 < best < 2 * reach or fit[best] <= _LEAST_LIKENESS * spread:
            return None
        start += period - reach + best
        found.append(start + lead)
    return np.array(found) / rate_hz if found else None


def _envelope(window: Audio) -> tuple[Floats, float]:
    """Of all channels, with the bass turned down; and its rate, which is about 250 Hz."""
    step = max(1, round(window.rate_hz / 500))
    starts = np.arange(0, window.samples.shape[1] - step + 1, step)
    sound = np.add.reduceat(window.samples[:, : starts[-1] + step], starts, axis=1)
    power = np.square(np.diff(sound, prepend=sound[:, :1])).sum(axis=0)
    smooth = ndimage.convolve1d(power, np.hanning(21))[::2]
    return np.sqrt(smooth), window.rate_hz / step / 2
