"""The two tones that the earphones play against the skin (AOG §5.3)."""

from collections.abc import Sequence

import numpy as np

from signals.audio import Audio

DEFAULT_TONES_HZ = (5000.0, 7000.0)
TONE_RANGE_HZ = (1000.0, 20000.0)
MIN_GAP_HZ = 500.0
FADE_S = 0.5


def checked_tones(tones_hz: Sequence[float]) -> tuple[float, float]:
    """The left and right tone, or a ValueError that says why they cannot be told apart."""
    if len(tones_hz) != 2:
        raise ValueError(f"Give two tones, left then right, not {len(tones_hz)}.")
    lowest, highest = TONE_RANGE_HZ
    if not all(lowest <= tone <= highest for tone in tones_hz):
        raise ValueError(f"Each tone must lie between {lowest:.0f} and {highest:.0f} Hz.")
    low, high = sorted(tones_hz)
    if abs(high - round(high / low) * low) < MIN_GAP_HZ:
        raise ValueError(
            f"The higher tone must be at least {MIN_GAP_HZ:.0f} Hz from the lower one and from "
            "each of its harmonics."
        )
    return float(tones_hz[0]), float(tones_hz[1])


def lowest_rate_hz(tones_hz: Sequence[float]) -> float:
    """The sample rate below which a recording cannot carry the tones."""
    return 2 * max(tones_hz) + MIN_GAP_HZ


def probe_tones(
    *,
    rate_hz: int,
    duration_s: float,
    tones_hz: Sequence[float] = DEFAULT_TONES_HZ,
    level: float = 0.5,
) -> Audio:
    """Stereo sound with one tone a side, faded in and out."""
    tones = checked_tones(tones_hz)
    if rate_hz < lowest_rate_hz(tones):
        raise ValueError(f"A rate of {rate_hz} Hz cannot carry a tone of {max(tones):.0f} Hz.")
    if not duration_s >= 2 * FADE_S:
        raise ValueError(f"The tones must last at least {2 * FADE_S:g} s.")
    if not 0 < level <= 1:
        raise ValueError("The level must be above 0 and at most 1.")
    samples = np.empty((2, round(duration_s * rate_hz)), dtype=np.float32)
    for start in range(0, samples.shape[1], rate_hz):
        time_s = np.arange(start, min(start + rate_hz, samples.shape[1])) / rate_hz
        ramp = np.minimum(np.minimum(time_s, duration_s - time_s) / FADE_S, 1)
        gain = level * np.sin(np.pi / 2 * ramp) ** 2
        samples[:, start : start + rate_hz] = gain * np.sin(2 * np.pi * np.outer(tones, time_s))
    return Audio(samples, rate_hz)
