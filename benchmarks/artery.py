"""The artery pipeline's speed and memory, and how soon the live lights follow a change.

Run as `python -m benchmarks.artery`. It exits 1 if a bar is missed. All sound is simulated.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.yardstick import cpu_seconds, yardstick_s
from ml.analysis import analyze
from ml.pipelines.artery import analyze_artery
from ml.pipelines.artery_live import READING_EVERY_S, read_live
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


def repeated_file(path: Path, audio: Audio, *, times: int, channels: int = 1) -> Path:
    with soundfile.SoundFile(path, "w", audio.rate_hz, channels, "PCM_16") as file:
        for _ in range(times):
            file.write(np.repeat(audio.samples.T, channels, axis=1))
    return path


def whole_analysis_s(path: Path, *, repeats: int = 5) -> float:
    def work() -> None:
        if analyze(path, kind="aog", path_length_m=0.55)["pwv_m_s"] is None:
            raise RuntimeError(f"{path.name} gave no velocity, so its time means nothing.")

    return cpu_seconds(work, repeats=repeats)


def peak_memory_mb(path: Path) -> float:
    """The largest resident size of `auricle analyze` on the file."""
    command = [sys.executable, "-m", "telehealth.cli", "analyze", "--kind", "aog", str(path)]
    subprocess.run(command, check=True, capture_output=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> int:
    usual = simulated_exam(rate_hz=RATE_HZ, duration_s=30)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        memory_mb = peak_memory_mb(repeated_file(folder / "30m.wav", usual, times=60, channels=2))
        whole = whole_analysis_s(repeated_file(folder / "30s.wav", usual, times=1))
        tenfold = whole_analysis_s(repeated_file(folder / "5m.wav", usual, times=10), repeats=3)
    yardstick = yardstick_s()
    ours = cpu_seconds(lambda: analyze_artery(usual, path_length_m=0.55))
    paper = cpu_seconds(lambda: read_doppler(usual, DEFAULT_TONES_HZ))
    live = cpu_seconds(lambda: read_live(usual))
    print(f"Yardstick: {1000 * yardstick:.0f} ms")
    print(f"30 s file, decoded and analysed: {whole / yardstick:.2f} yardsticks (bar: 1)")
    print(f"Ten times the length: {tenfold / whole:.1f} times the CPU (bar: 13)")
    print(f"30 min in stereo: {memory_mb:.0f} MB at most (bar: 1000)")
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
    slow = whole > yardstick or tenfold > 13 * whole or paper < 3 * ours
    return int(slow or memory_mb > 1000 or slowest_s > 4)


if __name__ == "__main__":
    sys.exit(main())
