"""The chirps that are played, and the order in which the potentiometer steps meanwhile."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from signals.audio import Audio, Floats

LOW_HZ, HIGH_HZ = 17_000, 22_000
CHIRP_S = 0.01
MIN_RATE_HZ = 44_100
TAPS = 256
FULL_SCALE_OHM = 10_000

PLAY_S = 2.7
LEAD_S = 0.4
"""From the start of playing to the start of stepping: room for the output's latency."""
LISTEN_S = 2.95
DWELL_CHIRPS = 4
# The curve is smooth in the logarithm of resistance, so 24 taps describe all 256. Each comes twice,
# out of order: then only the true latency makes the levels fall on one curve.
SCHEDULE = (
    *(39, 2, 170, 8, 255, 0, 60, 13, 112, 4, 25, 210, 1, 74, 16, 5, 138, 31, 3, 91, 10, 48, 6, 20),
    *(112, 6, 31, 0, 210, 20, 3, 91, 255, 10, 1, 48, 170, 5, 16, 74, 2, 39, 138, 13, 4, 60, 8, 25),
)

_PEAK = 0.1


def resistance_ohm(tap: int) -> float:
    """Nominal: it leaves out the wiper's own resistance and the part's tolerance."""
    return FULL_SCALE_OHM * tap / (TAPS - 1)


def analytic_chirp(time_s: Floats) -> NDArray[np.complex128]:
    """The chirp train at any times. Each chirp fades in and out, or its edges would be heard."""
    within_s = time_s % CHIRP_S
    cycles = LOW_HZ * within_s + (HIGH_HZ - LOW_HZ) * within_s**2 / (2 * CHIRP_S)
    edge = np.clip(np.minimum(within_s, CHIRP_S - within_s) / (0.15 * CHIRP_S), 0, 1)
    return np.sin(edge * np.pi / 2) ** 2 * np.exp(2j * np.pi * cycles)


def impedance_probe(*, rate_hz: int) -> Audio:
    """10 ms chirps from 17 to 22 kHz on the right. The left is silent: it is the sensor."""
    if rate_hz < MIN_RATE_HZ:
        raise ValueError(f"The chirps need a sample rate of at least {MIN_RATE_HZ} Hz.")
    time_s = np.arange(round(PLAY_S * rate_hz)) / rate_hz
    right = _PEAK * analytic_chirp(time_s).imag * signal.windows.tukey(len(time_s), 0.01)
    return Audio(np.stack([np.zeros_like(right), right]).astype(np.float32), rate_hz)
