"""CPU time of the reconstruction, in yardsticks: `python -m benchmarks.reconstruction`."""

from functools import partial

import numpy as np

from benchmarks.yardstick import cpu_seconds, yardstick_s
from ml.reconstruction.pipeline import (
    LIVE_HISTORY_S,
    LIVE_LOOKAHEAD_S,
    reconstruct,
    reconstruct_live,
)
from signals.audio import Audio

_RATE_HZ = 2000


def _sound(duration_s: float) -> Audio:
    """The work does not depend on what is heard."""
    samples = np.random.default_rng(0).standard_normal(round(duration_s * _RATE_HZ))
    return Audio.mono(samples, _RATE_HZ)


def main() -> None:
    unit_s = yardstick_s()
    window, next_frame = _sound(LIVE_HISTORY_S + 0.5 + LIVE_LOOKAHEAD_S), LIVE_HISTORY_S * _RATE_HZ
    jobs = {
        "30 s": partial(reconstruct, _sound(30)),
        "300 s": partial(reconstruct, _sound(300)),
        "live, 0.5 s": partial(reconstruct_live, window, start_frame=0, next_frame=int(next_frame)),
    }
    print(f"yardstick: {1000 * unit_s:.0f} ms")
    for name, work in jobs.items():
        print(f"{name}: {cpu_seconds(work) / unit_s:.2f} yardsticks")


if __name__ == "__main__":
    main()
