"""Telling ears apart by the shape of their response (EarACE §4.3). A hint, never a login."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from signals.audio import Floats
from signals.ear.response import Response

Side = Literal["left", "right", "only"]

STEP_HZ = 300
BANDS_HZ = np.arange(400, 16_001, STEP_HZ)

_ECHO_S = 0.008
_MIN_SNR_DB = 6.0
_SAME_STATE_DB = 8.0
_OTHER_EAR_WEIGHT = 0.3


@dataclass(frozen=True)
class Earprint:
    """One ear at one wearing."""

    side: Side
    bass_db: float
    """The wearing state: see `signals.ear.seal.Bass`."""
    spectrum_db: tuple[float, ...]
    """The level in each of `BANDS_HZ`, as far up as it stands clear of noise."""


@dataclass(frozen=True, eq=False)
class Metric:
    """Directions, over the first so many bands, in which people differ more than wearings do."""

    mean_db: Floats
    projection: Floats
    radius: float
    """How far from the mean the ears that it was fitted on lie."""
    thresholds: Floats
    """By ears compared (one, two) and wearings enrolled (one, two, three or more)."""

    def embed(self, earprint: Earprint) -> Floats:
        spectrum_db = np.array(earprint.spectrum_db[: self.mean_db.size])
        return (spectrum_db - spectrum_db.mean() - self.mean_db) @ self.projection


@dataclass(frozen=True)
class Match:
    distance: float
    ears: int
    wearings: int
    same_state: bool
    """Whether the templates were enrolled with the earbuds sitting as they do now."""

    def threshold(self, metric: Metric) -> float:
        return float(metric.thresholds[min(self.ears, 2) - 1, min(self.wearings, 3) - 1])


def take_earprint(response: Response, *, side: Side, bass_db: float) -> Earprint:
    frequency_hz, power, noise = response.power(after_s=_ECHO_S)
    centres_hz = BANDS_HZ[response.top_hz >= BANDS_HZ + STEP_HZ / 2]
    bands = np.maximum(0, 1 - np.abs(frequency_hz - centres_hz[:, np.newaxis]) / STEP_HZ)
    level_db, noise_db = 10 * np.log10(np.array([power, noise]) @ bands.T + 1e-30)
    # A notch may dip into the noise; the spectrum ends where a good part of it has.
    clear = level_db - noise_db > _MIN_SNR_DB
    mostly_clear = np.cumsum(clear) >= 0.85 * np.arange(1, clear.size + 1)
    size = np.flatnonzero(mostly_clear).max(initial=-1) + 1
    return Earprint(side, bass_db, tuple(map(float, level_db[:size])))


def match_earprints(
    ears: Sequence[Earprint], wearings: Sequence[Sequence[Earprint]], metric: Metric
) -> Match:
    """Compare this wearing's ears with a wearer's enrolled wearings, by angle in the metric.

    As in the paper, templates of the same wearing state are preferred. A person's ears resemble
    each other, so the other side's templates count a little, and stand in when a side has none.
    """
    alike = [wearing for wearing in wearings if _same_state(ears, wearing)]
    chosen = alike or wearings
    templates = [template for wearing in chosen for template in wearing]
    embedded = np.array([metric.embed(template) for template in templates])
    now, before = [], []
    for ear in ears:
        weights = [1 if template.side == ear.side else _OTHER_EAR_WEIGHT for template in templates]
        now.append(metric.embed(ear))
        before.append(np.average(embedded, axis=0, weights=weights))
    lengths = max(float(np.linalg.norm(now) * np.linalg.norm(before)), 1e-12)
    angle = max(0.0, 1 - float(np.vdot(now, before)) / lengths)
    # Another model of earphone moves everyone far from the mean, where all angles are small.
    # There the distance goes over to a Euclidean one, which a common shift leaves alone.
    distance = angle * max(1.0, lengths / (len(ears) * metric.radius**2))
    sides = min(len(ears), len({template.side for template in templates}))
    return Match(distance, sides, len(chosen), bool(alike))


def _same_state(ears: Sequence[Earprint], wearing: Sequence[Earprint]) -> bool:
    return any(
        abs(ear.bass_db - template.bass_db) <= _SAME_STATE_DB
        for ear in ears
        for template in wearing
    )


def dtw_distance(first: Floats, second: Floats) -> Floats:
    """The paper's matcher: dynamic time warping along the last axis, with each mean removed."""
    first, second = (curve - curve.mean(axis=-1, keepdims=True) for curve in (first, second))
    cost = np.abs(first[..., :, np.newaxis] - second[..., np.newaxis, :])
    cost = np.moveaxis(cost, (-2, -1), (0, 1))
    rows, columns = cost.shape[:2]
    total = np.full((rows + 1, columns + 1, *cost.shape[2:]), np.inf)
    total[0, 0] = 0
    for row, column in np.ndindex(rows, columns):
        best = np.minimum(
            total[row, column], np.minimum(total[row, column + 1], total[row + 1, column])
        )
        total[row + 1, column + 1] = cost[row, column] + best
    return total[-1, -1] / (rows + columns)
