"""A whole analysis, from its file: CPU time in yardsticks, growth with length, and peak memory.

Run as `python -m benchmarks.pipelines`. It exits 1 if a bar is missed. All sound is simulated.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.yardstick import cpu_seconds, yardstick_s
from ml import analyze
from signals.audio import Audio, Floats
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.heart import simulate_heart
from signals.simulate.sonar import simulated_exam

RATE_HZ = 48_000
BARS = {"ear": 1, "aog": 0.4}


def _two_ears() -> Floats:
    heart = simulate_heart(duration_s=30, rate_hz=2_000, heart_rate_bpm=68, seed=1).audio.samples[0]
    ears = [simulate_ear(heart, 2_000, MILD, np.random.default_rng(seed)) for seed in (1, 2)]
    return Audio(np.array(ears), 2_000).resampled(RATE_HZ).samples


def _write(path: Path, samples: Floats, *, times: int) -> Path:
    with soundfile.SoundFile(path, "w", RATE_HZ, len(samples), "PCM_16") as file:
        for _ in range(times):
            file.write(samples.T)
    return path


def _cpu_s(path: Path, kind: str, *, repeats: int) -> float:
    def work() -> None:
        result = analyze(path, kind=kind, path_length_m=0.55)
        if result["status"] != "ok":  # a refusal would be quick, and prove nothing
            raise SystemExit(f"{kind}: {result['message']}")

    return cpu_seconds(work, repeats=repeats)


def _peak_mb(path: Path, kind: str) -> float:
    """Of the command, in a process of its own."""
    command = [sys.executable, "-m", "telehealth.cli", "analyze", "--json", "--kind", kind]
    command += ["--path-length-m", "0.55"] * (kind == "aog")
    with subprocess.Popen([*command, path], stdout=subprocess.PIPE) as process:
        assert process.stdout
        result = json.loads(process.stdout.read())
        peak = os.wait4(process.pid, 0)[2].ru_maxrss
    if result["status"] != "ok":
        raise SystemExit(f"{kind}: {result['message']}")
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> int:
    sonar = simulated_exam(rate_hz=RATE_HZ, duration_s=30).samples
    stereo = {"ear": _two_ears(), "aog": np.vstack([sonar, 0.8 * sonar])}
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sound.wav"
        # First, since a child's peak starts from its parent's size.
        for kind, samples in stereo.items():
            peak_mb = _peak_mb(_write(path, samples, times=60), kind)
            print(f"{kind}, 30 minutes of stereo: {peak_mb:.0f} MB at most (bar: 1000)")
            missed |= peak_mb >= 1000
        yardstick = yardstick_s()
        print(f"Yardstick: {1000 * yardstick:.0f} ms")
        for kind, samples in stereo.items():
            usual_s = _cpu_s(_write(path, samples[:1], times=1), kind, repeats=7)
            long_s = _cpu_s(_write(path, samples[:1], times=10), kind, repeats=3)
            both_s = _cpu_s(_write(path, samples, times=1), kind, repeats=7)
            print(f"{kind}, 30 s: {usual_s / yardstick:.2f} yardsticks (bar: {BARS[kind]})")
            print(f"{kind}, 30 s of stereo: {both_s / yardstick:.2f} yardsticks")
            print(f"{kind}, 300 s: {long_s / usual_s:.1f} times the 30 s (bar: 13)")
            missed |= usual_s > BARS[kind] * yardstick or long_s > 13 * usual_s
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
