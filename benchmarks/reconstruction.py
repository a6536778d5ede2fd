"""CPU time of the reconstruction, in yardsticks: `python -m benchmarks.reconstruction`."""

from functools import partial

import numpy as np

from benchmarks.yardstick import cpu_seconds, yardstick_s
from ml.reconstruction.evaluation.tables import streamed
from ml.reconstruction.pipeline import restore
from signals.audio import Audio
from signals.pcg.beat_gain import RATE_HZ
from signals.simulate.check_channels import linear_ear
from signals.simulate.heart import simulate_heart


def main() -> None:
    unit_s, jobs = yardstick_s(), {}
    for duration_s in (300, 30):
        heart = simulate_heart(duration_s=duration_s, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=0)
        ear = Audio.mono(linear_ear(heart.audio.samples[0], np.random.default_rng(0)), RATE_HZ)
        jobs[f"{duration_s} s"] = partial(restore, ear, heart.s1_s, heart.s2_s)
    print(f"yardstick: {1000 * unit_s:.0f} ms")
    for name, work in (jobs | {"30 s, live": partial(streamed, ear, round(0.4 * RATE_HZ))}).items():
        print(f"{name}: {cpu_seconds(work) / unit_s:.2f} yardsticks")


if __name__ == "__main__":
    main()
