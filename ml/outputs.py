"""The files that an analysis leaves: a sound to hear and a table to plot."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import soundfile

from ml.core.outcome import Outcome
from ml.core.result import Result
from signals.audio import Audio, Floats, resample

# The lowest rate that every browser and media player accepts.
PLAYBACK_RATE_HZ = 8_000


def write_output(outcome: Outcome[Result], folder: Path, stem: str) -> Path | None:
    """Write `STEM.pcg.wav` or `STEM.KIND.csv` in the folder, if the analysis left either."""
    folder.mkdir(parents=True, exist_ok=True)
    if outcome.sound is not None:
        write_sound(path := folder / f"{stem}.pcg.wav", outcome.sound)
    elif outcome.table is not None:
        write_table(path := folder / f"{stem}.{outcome.result.kind}.csv", outcome.table)
    else:
        return None
    return path


def write_sound(path: Path, audio: Audio) -> None:
    """Write a 16-bit WAV that plays anywhere, at a level that uses its range."""
    samples = resample(audio.samples, audio.rate_hz, PLAYBACK_RATE_HZ)
    peak = max(float(samples.max()), -float(samples.min()))
    gain = 0.9 / peak if peak > 0 else 0.0
    with (
        path.open("wb") as file,
        soundfile.SoundFile(
            file, "w", PLAYBACK_RATE_HZ, len(samples), "PCM_16", format="WAV"
        ) as sound,
    ):
        for start in range(0, samples.shape[1], 1 << 18):
            sound.write(samples[:, start : start + (1 << 18)].T * gain)


def write_table(path: Path, table: Mapping[str, Floats]) -> None:
    rows = np.column_stack(list(table.values()))
    np.savetxt(path, rows, fmt="%.8g", delimiter=",", header=",".join(table), comments="")
