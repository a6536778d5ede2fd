"""Laying beats over one another, so that what repeats stands out from what does not."""

import numpy as np

from signals.audio import Floats
from signals.pcg.labels import MURMUR_SPANS

STEPS = (4, 8, 4, 8)
"""The points taken from S1, systole, S2 and diastole, however long each lasts."""
POSITIONS = np.concatenate([i + (np.arange(n) + 0.5) / n for i, n in enumerate(STEPS)])
SYSTOLE, DIASTOLE = slice(4, 12), slice(16, 24)


def stack_cycles(values: Floats, cycle_edges: Floats) -> Floats:
    """Resample (frames, k) values to (cycles, points, k), with every state lined up."""
    frames = np.clip(_at_positions(cycle_edges), 0, len(values) - 1.001)
    before = frames.astype(int)
    share = (frames - before).astype(np.float32)[..., None]
    return values[before] * (1 - share) + values[before + 1] * share


def cycle_picture(stack: Floats) -> Floats:
    """The lower quartile, median and upper quartile over the cycles, as (3, points, k)."""
    ordered, last = np.sort(stack, axis=0), len(stack) - 1
    return ordered[[round(last * share) for share in (0.25, 0.5, 0.75)]]


def cycle_phases(cycle_edges: Floats) -> tuple[Floats, float]:
    """The share of the typical cycle, after the centre of S1, at each point and at S2's centre."""
    edges = np.append(0, np.cumsum(np.median(np.diff(cycle_edges), axis=0)))
    s1, s2 = edges[0:2].mean(), edges[2:4].mean()
    return ((_at_positions(edges[None])[0] - s1) / edges[-1]) % 1, float((s2 - s1) / edges[-1])


def murmur_timing(evidence: Floats) -> str:
    """The timing whose span best fits the evidence at each point of the cycle."""
    systolic = evidence[SYSTOLE]
    if np.sort(evidence[DIASTOLE])[-3:].mean() > np.sort(systolic)[-3:].mean():
        return "diastolic"
    phase, shape = POSITIONS[SYSTOLE] - 1, systolic / max(systolic.max(), 1e-9)
    misfit = {
        name: np.sum((shape - ((phase >= start) & (phase <= end))) ** 2)
        for name, (start, end) in MURMUR_SPANS.items()
    }
    return min(misfit, key=lambda name: misfit[name])


def _at_positions(cycle_edges: Floats) -> Floats:
    state, share = POSITIONS.astype(int), POSITIONS % 1
    return cycle_edges[:, state] * (1 - share) + cycle_edges[:, state + 1] * share
