"""The artery pipeline's speed beside the paper's, and how soon the live lights follow a change.

Run as `python -m benchmarks.artery`. It exits 1 if a bar is missed. All sound is simulated.
"""

import sys

import numpy as np

from benchmarks.yardstick import cpu_seconds, yardstick_s
from ml.artery.live import READING_EVERY_S, read_live
from ml.artery.pipeline import analyze_artery
from signals.aog.doppler import read_doppler
from signals.aog.probe import DEFAULT_TONES_HZ
from signals.audio import Audio
from signals.simulate.sonar import random_scene, simulated_exam

RATE_HZ = 48000
CHANGE_AT_S = 8.0


def light_delay_s(seed: int, *, onto_artery: bool) -> float:
    """From the neck sensor's move until its light is right, with the wait for a reading."""
    rng = np.random.default_rng(seed)
    on = random_scene(rng, transit_ms=80)
    scenes = [on.off_artery(near=True), on][:: 1 if onto_artery else -1]
    rate_bpm = rng.uniform(50, 100)
    before, after = (
        simulated_exam(
            rate_hz=RATE_HZ, duration_s=15, heart_rate_bpm=rate_bpm, seed=seed, scene=scene
        ).samples[0]
        for scene in scenes
    )
    change = round(CHANGE_AT_S * RATE_HZ)
    sound = np.concatenate([before[:change], after[change:]])
    for delay_s in np.arange(rng.uniform(0, READING_EVERY_S), 7, READING_EVERY_S):
        heard = Audio.mono(sound[: change + round(delay_s * RATE_HZ)], RATE_HZ)
        if read_live(heard)["sites"][1]["green"] == onto_artery:
            return float(delay_s)
    return np.inf


def main() -> int:
    usual = simulated_exam(rate_hz=RATE_HZ, duration_s=30)
    yardstick = yardstick_s()
    ours = cpu_seconds(lambda: analyze_artery(usual, path_length_m=0.55))
    paper = cpu_seconds(lambda: read_doppler(usual, DEFAULT_TONES_HZ))
    live = cpu_seconds(lambda: read_live(usual))
    print(f"Yardstick: {1000 * yardstick:.0f} ms")
    print(f"The paper's method at the full rate: {paper / ours:.1f} times as long (bar: 3)")
    print(f"One live reading: {live / yardstick:.2f} yardsticks")
    slowest_s = 0.0
    for name, onto_artery in (("green", True), ("grey", False)):
        delays_s = [light_delay_s(seed, onto_artery=onto_artery) + live for seed in range(20)]
        slowest_s = max(slowest_s, *delays_s)
        print(
            f"Light turns {name}: median {np.median(delays_s):.1f} s, "
            f"worst {max(delays_s):.1f} s (bar: 4)"
        )
    return int(paper < 3 * ours or slowest_s > 4)


if __name__ == "__main__":
    sys.exit(main())
