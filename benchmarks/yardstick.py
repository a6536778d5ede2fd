"""A unit of CPU time that is measured in the same run, so that ratios carry between machines."""

import time
from collections.abc import Callable

import numpy as np
from scipy import signal


def cpu_seconds(work: Callable[[], object], *, repeats: int = 5) -> float:
    """The median CPU time of `work`, after one run to warm it up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def yardstick_s() -> float:
    """One second-order 500 Hz `sosfiltfilt` plus `hilbert` on 30 s of 48 kHz sound."""
    sound = np.random.default_rng(0).standard_normal(30 * 48_000)
    low_pass = signal.butter(2, 500, fs=48_000, output="sos")
    return cpu_seconds(lambda: signal.hilbert(signal.sosfiltfilt(low_pass, sound)))
