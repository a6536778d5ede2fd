"""A whole analysis and the command, beside an earlier commit's; long files; and folders.

Run as `python -m benchmarks.pipelines [PART ...]`, in a clone that has the history. It exits 1 if
a bar is missed. All sound is simulated. The two commits take turns and CPU time is compared, so
only `folder` needs a quiet machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.release import TODAY, checked_out, python_in
from signals.audio import Audio, Floats
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.heart import simulate_heart
from signals.simulate.sonar import simulated_exam

RATE_HZ = 48_000
Row = tuple[str, float, float]
"""What was measured, its value, and the most that it may be."""

_ANALYSING = """
import sys, time
from ml import analyze
for line in sys.stdin:
    kind, file = line.strip().split(" ", 1)
    start = time.process_time()
    result = analyze(file, kind=kind, path_length_m=0.55)
    assert result["status"] == "ok", result["message"]  # a refusal would be quick
    print(time.process_time() - start, flush=True)
"""


def _stereo(kind: str) -> Floats:
    if kind == "aog":
        sonar = simulated_exam(rate_hz=RATE_HZ, duration_s=30).samples
        return np.vstack([sonar, 0.8 * sonar])
    heart = simulate_heart(duration_s=30, rate_hz=2_000, heart_rate_bpm=68, seed=1).audio.samples[0]
    ears = [simulate_ear(heart, 2_000, MILD, np.random.default_rng(seed)) for seed in (1, 2)]
    return Audio(np.array(ears), 2_000).resampled(RATE_HZ).samples


def _written(folder: Path, kind: str, *, channels: int = 1, times: int = 1) -> Path:
    path, samples = folder / f"{kind}-{channels}-{times}.wav", _stereo(kind)[:channels]
    with soundfile.SoundFile(path, "w", RATE_HZ, channels, "PCM_16") as file:
        for _ in range(times):
            file.write(samples.T)
    return path


def _analysis_ratio(kind: str, *turns: tuple[Path, Path], repeats: int) -> float:
    """Return the median ratio of two analyses' CPU times. Each is a folder of code and a file."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    workers = [python_in(code, "-c", _ANALYSING, **pipes) for code, _ in turns]
    times_s = np.zeros((1 + repeats, 2))
    for row in times_s:
        for column, (worker, (_, file)) in enumerate(zip(workers, turns, strict=True)):
            assert worker.stdin
            assert worker.stdout
            print(kind, file, file=worker.stdin)
            row[column] = float(worker.stdout.readline())
    for worker in workers:
        worker.communicate()
    return float(np.median(np.divide(*times_s[1:].T)))


def _command(code: Path, *arguments: object) -> tuple[float, float]:
    """Run `auricle analyze`, and return its CPU seconds and its peak memory in MB."""
    command = ("-m", "telehealth.cli", "analyze", *arguments)
    with python_in(code, *command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        said = process.stdout.read()
        _, status, used = os.wait4(process.pid, 0)
    if status or b"poor signal" in said or b"poor_signal" in said:
        raise SystemExit(said.decode())
    return used.ru_utime + used.ru_stime, used.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def memory(folder: Path, earlier: Path) -> Iterator[Row]:
    for kind in ("ear", "aog"):
        file = _written(folder, kind, channels=2, times=60)
        yield f"{kind}, 30 minutes of stereo, MB", _command(TODAY, "--kind", kind, file)[1], 600
        file.unlink()


def analysis(folder: Path, earlier: Path) -> Iterator[Row]:
    for kind in ("ear", "aog"):
        file = _written(folder, kind)
        ratio = _analysis_ratio(kind, (TODAY, file), (earlier, file), repeats=15)
        yield f"{kind}, 30 s, against the earlier commit", ratio, 0.8


def length(folder: Path, earlier: Path) -> Iterator[Row]:
    for kind in ("ear", "aog"):
        turns = ((TODAY, _written(folder, kind, times=times)) for times in (10, 1))
        yield f"{kind}, 300 s against 30 s", _analysis_ratio(kind, *turns, repeats=3), 13


def command(folder: Path, earlier: Path) -> Iterator[Row]:
    runs = {"--help": (["--help"], 0.2)}
    runs |= {kind: (["--kind", kind, str(_written(folder, kind))], 0.6) for kind in ("ear", "aog")}
    for name, (arguments, most) in runs.items():
        times_s = [[_command(code, *arguments)[0] for code in (TODAY, earlier)] for _ in range(4)]
        today_s, earlier_s = np.median(times_s[1:], axis=0)  # The first compiles the modules.
        yield (
            f"analyze {name}, {today_s:.2f} s, against the earlier commit",
            today_s / earlier_s,
            most,
        )


def many_files(folder: Path, earlier: Path) -> Iterator[Row]:
    (many := folder / "many").mkdir()
    file, times_s = _written(folder, "ear"), []
    for number in range(200):
        (many / f"{number}.wav").hardlink_to(file)
    for jobs in (1, 2):
        start = time.perf_counter()
        _command(TODAY, "--kind=ear", "--jobs", jobs, "--csv", folder / "table.csv", many)
        times_s.append(time.perf_counter() - start)
    yield (
        f"200 files, {times_s[1]:.0f} s on two cores, against one",
        times_s[1] / times_s[0],
        1 / 1.7,
    )


# Memory is first, since a child's peak starts from its parent's size.
PARTS = {
    "memory": memory,
    "analysis": analysis,
    "length": length,
    "command": command,
    "folder": many_files,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"from {', '.join(PARTS)} (all)")
    parser.add_argument("--beside", default="e3b96a2", metavar="COMMIT")
    args, missed = parser.parse_args(), False
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as folder, checked_out(args.beside) as earlier:
        for part in (part for name, part in PARTS.items() if name in (args.parts or PARTS)):
            for name, value, most in part(Path(folder), earlier):
                print(f"{name}: {value:.3g} (bar: {most:.3g})", flush=True)
                missed |= value > most
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
