"""A picture of each real cycle on its way through the reconstruction."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ml.datasets.asclepius import Cycle
from ml.reconstruction.pipeline import reconstruct
from signals.audio import Audio
from signals.pcg.beat_gain import RATE_HZ
from signals.pcg.similarity import envelope

_ROWS = ("Raw ear", "Reconstructed", "Stethoscope")


def plot_stages(cycles: Sequence[Cycle], path: Path) -> None:
    figure = Figure(figsize=(5 * len(cycles), 7), layout="constrained")
    grid = figure.subplots(len(_ROWS), len(cycles), sharex=True, sharey=True, squeeze=False)
    for cycle, column in zip(cycles, grid.T, strict=True):
        count = round(cycle.period_s * RATE_HZ)
        start = len(cycle.ear) // count // 2 * count
        sounds = [cycle.ear, *reconstruct(Audio.mono(cycle.ear, RATE_HZ)).samples, cycle.chest]
        for axes, name, sound in zip(column, _ROWS, sounds, strict=True):
            outline = np.repeat(envelope(sound, RATE_HZ), 2)  # It is at 1 kHz.
            for series, width in ((sound, 0.7), (outline, 1.5)):
                beat = series[start : start + count]
                axes.plot(np.arange(count) / RATE_HZ, beat / np.abs(beat).max(), linewidth=width)
            axes.set_ylabel(name)
        column[0].set_title(f"{cycle.name}: sound and envelope")
        column[-1].set_xlabel("Time (s)")
    figure.savefig(path, dpi=110)
