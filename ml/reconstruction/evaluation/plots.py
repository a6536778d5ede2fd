"""A picture of each real cycle on its way through the reconstruction."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ml.datasets.asclepius import Cycle
from ml.reconstruction.pipeline import reconstruct_stages
from signals.pcg.ear_input import RATE_HZ
from signals.pcg.similarity import envelope

_ROWS = ("Raw ear", "Stage one", "Stage two", "Stethoscope")


def plot_stages(cycles: Sequence[Cycle], path: Path) -> None:
    figure = Figure(figsize=(5 * len(cycles), 7), layout="constrained")
    grid = figure.subplots(len(_ROWS), len(cycles), sharex=True, sharey=True, squeeze=False)
    for cycle, column in zip(cycles, grid.T, strict=True):
        count = round(cycle.period_s * RATE_HZ)
        start = len(cycle.ear) // count // 2 * count
        sounds = [cycle.ear, *reconstruct_stages(cycle.ear), cycle.chest]
        for axes, name, sound in zip(column, _ROWS, sounds, strict=True):
            for series, width in ((sound, 0.7), (envelope(sound, RATE_HZ), 1.5)):
                beat = series[start : start + count]
                axes.plot(np.arange(count) / RATE_HZ, beat / np.abs(beat).max(), linewidth=width)
            axes.set_ylabel(name)
        column[0].set_title(f"{cycle.name}: sound and envelope")
        column[-1].set_xlabel("Time (s)")
    figure.savefig(path, dpi=110)
