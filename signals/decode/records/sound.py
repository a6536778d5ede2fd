"""A record's signals as sound: one rate, no offset, no units, and lost time as silence."""

import math
from collections.abc import Sequence

import numpy as np

from signals.audio import Audio, Floats, resample
from signals.decode import limits, wording
from signals.decode.clipping import ClippingMeter
from signals.decode.limits import AudioError
from signals.decode.records.record import Record

_PEAK = 0.9
_BRIDGED_S = 0.005
"""Invalid samples for no longer than this hide no beat. WFDB marks a clipped trough so."""

Span = tuple[float, float]


class NoSamplesError(AudioError):
    """Nothing valid was recorded in the signals asked for."""


def read_audio(
    record: Record, indices: Sequence[int], *, max_rate_hz: int, span_s: Span | None = None
) -> Audio:
    """The signals at the fastest one's rate, kept between 1 kHz and `max_rate_hz`.

    Signals in the same unit keep their relative levels. Times count from the start of `span_s`.
    """
    signals = [record.signals[index] for index in indices]
    start_s, end_s = span_s or (0.0, record.duration_s)
    for signal in signals:
        limits.check_signal(signal.name, rate_hz=signal.rate_hz, duration_s=end_s - start_s)
    rates_hz = [signal.rate_hz for signal in signals]
    rate_hz = min(max(round(max(rates_hz)), limits.MIN_RATE_HZ), max_rate_hz)
    limits.check_format(rate_hz=limits.MIN_RATE_HZ, channels=len(signals))
    limits.check_uncompressed(4 * len(signals) * (end_s - start_s) * rate_hz)
    samples = np.zeros((len(signals), round((end_s - start_s) * rate_hz)), np.float32)
    gaps_s: list[Span] = []
    peaks = np.zeros(len(signals))
    clipped, empty = False, []
    for place, (index, signal) in enumerate(zip(indices, signals, strict=True)):
        own = record.read(index, round(start_s * signal.rate_hz), round(end_s * signal.rate_hz))
        valid = np.isfinite(own)
        if not valid.any():
            empty.append(signal.name)
            continue
        own -= own.mean(where=valid)
        lost_s = _bridge(own, valid, signal.rate_hz)
        peaks[place] = np.ptp(own) and np.abs(own).max()
        own /= peaks[place] or np.inf
        meter = ClippingMeter()
        meter.add(own[valid, np.newaxis])
        clipped |= meter.clipped
        sound = _resampled(own, signal.rate_hz, rate_hz)[: samples.shape[1]]
        samples[place, : len(sound)] = sound
        for from_s, to_s in lost_s:
            samples[place, round(from_s * rate_hz) : round(to_s * rate_hz)] = 0
        gaps_s += lost_s
    if empty and len(empty) == len(signals):
        raise NoSamplesError(f"The record holds no valid samples of {', '.join(empty)}.")
    units = np.array([signal.unit for signal in signals])
    for row, peak, unit in zip(samples, peaks, units, strict=True):
        row *= _PEAK * peak / (peaks[units == unit].max() or 1)
    slow = min(rates_hz) < limits.MIN_RATE_HZ - 0.5
    found = {
        wording.TOO_SLOW.fill(rate_hz=f"{min(rates_hz):g}", top_hz=f"{min(rates_hz) / 2:g}"): slow,
        wording.CLIPPED: clipped,
        wording.TRUNCATED: record.truncated,
        wording.GAPS: bool(gaps_s or empty),
    }
    warnings = tuple(text for text, applies in found.items() if applies)
    return Audio(samples, rate_hz, warnings, gaps_s=_merged(gaps_s), narrow_band=slow)


def _bridge(samples: Floats, valid: np.ndarray, rate_hz: float) -> list[Span]:
    """Draw a line across each run of invalid samples, and return those that are lost time."""
    if valid.all():
        return []
    runs = np.flatnonzero(np.diff(valid, prepend=True, append=True)).reshape(-1, 2)
    ends = np.unique(np.r_[runs[:, 0] - 1, runs[:, 1]].clip(0, len(samples) - 1)).astype(int)
    ends = ends[valid[ends]]
    samples[~valid] = np.interp(np.flatnonzero(~valid), ends, samples[ends])
    lost = runs[runs[:, 1] - runs[:, 0] > _BRIDGED_S * rate_hz] / rate_hz
    return [(start_s, end_s) for start_s, end_s in lost.tolist()]


def _resampled(samples: Floats, from_hz: float, to_hz: int) -> Floats:
    """The line through both ends goes round the resampler, which would make a thump of each."""
    if math.isclose(from_hz, to_hz):
        return samples
    first, last = samples[0], samples[-1]
    sound = resample(samples - np.linspace(first, last, len(samples)), from_hz, to_hz)
    return sound + np.linspace(first, last, len(sound))


def _merged(spans: list[Span]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for start_s, end_s in sorted(spans):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end_s)
        else:
            merged.append((start_s, end_s))
    return tuple(merged)
