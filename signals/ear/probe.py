"""The sweep that the fit check and the earprint play."""

from functools import cache

import numpy as np

from signals.audio import Audio

LEAD_S = 0.1
SWEEP_S = 2.8
TAIL_S = 0.4

_RATE_HZ = 48_000
_LOW_HZ, _HIGH_HZ = 15.0, 19_000.0
_KNEE_HZ = 3_000.0
_PEAK = 0.2


def fit_probe(*, rate_hz: int) -> Audio:
    """A 3.3 s sweep from 15 Hz to 19 kHz, for both ears at once (EarACE §3.3.2).

    The paper's sweep ends at 10 kHz; ours goes on, because ears differ most above that. It is
    exponential in the bass, where the seal shows and noise is loudest, and turns linear above
    3 kHz, so the treble is not hurried. A lower rate simply loses the top of it.
    """
    return _sweep().resampled(rate_hz)


@cache
def _sweep() -> Audio:
    frames = round(SWEEP_S * _RATE_HZ)
    grid_hz = np.geomspace(_LOW_HZ, _HIGH_HZ, 4096)
    elapsed = np.log(grid_hz / _LOW_HZ) + (grid_hz - _LOW_HZ) / _KNEE_HZ
    frequency_hz = np.interp(np.linspace(0, elapsed[-1], frames), elapsed, grid_hz)
    time_s = np.arange(frames) / _RATE_HZ
    fade = np.clip(np.minimum(time_s / 0.05, (SWEEP_S - time_s) / 0.02), 0, 1)
    sweep = np.sin(2 * np.pi * np.cumsum(frequency_hz) / _RATE_HZ) * np.sin(fade * np.pi / 2) ** 2
    padding = round(LEAD_S * _RATE_HZ), round(TAIL_S * _RATE_HZ)
    probe = Audio.mono(np.pad(_PEAK * sweep, padding), _RATE_HZ)
    probe.samples.setflags(write=False)
    return probe
