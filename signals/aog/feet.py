"""Where the two upstrokes begin, weighed against what pairs of upstrokes usually look like.

A tangent drawn on a noisy beat wanders, and a match of whole upstrokes takes their difference in
shape for a delay. Here every placing of the two feet is scored by how likely it makes the stretch
around them. That stretch is a usual pair of upstrokes, from a Gaussian mixture, plus the measured
noise, plus a venous wave of unknown size at the near site, plus reflections that grow with the time
since the foot. The scores' mean is the delay, and their spread its doubt, from all those causes.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import interpolate, linalg

from signals.aog.averages import BAND_HZ, FRAME_MS, Average
from signals.aog.series import RATE_HZ, Indices, smooth
from signals.audio import Floats

STRETCH_MS = np.arange(-288, 200, 16.0)
"""Where each averaged beat is read, counted from its foot."""
VEIN_SHARES = np.array([0.0, 0.1, 0.22, 0.5])
"""The sizes of venous wave that are tried, over the artery's height."""
_VEIN_ODDS = np.array([0.7, 0.1, 0.1, 0.1])
_COARSE_MS = np.arange(-48, 49, 6.0)
_FAR_MS, _NEAR_MS = np.arange(-30, 30.5, 1.0), np.arange(-20, 21, 2.0)
_BEST_MODELS = 5
_FLOOR = 0.001
_REFLECTION = 0.03
_SHARED = 0.02
"""How far an ejection of an unusual shape may change both sites' upstrokes alike."""
_TAILS = 25.0
"""Student's degrees of freedom: a pair unlike any usual one gets a wider doubt, not a surer one."""


@dataclass(frozen=True, eq=False)
class Upstrokes:
    """A Gaussian mixture over `stretch` of the far beat and the near one, end to end."""

    weights: Floats
    means: Floats
    covariances: Floats
    vein: Floats
    """The second moment of a venous wave of range 1, over the near stretch."""


@dataclass(frozen=True)
class Feet:
    far_ms: float
    near_ms: float
    """Both are counted from the start of the averaged beat."""
    doubt_ms: float
    """The standard deviation of their difference."""
    vein_share: float
    misfit: float
    """About 1 or less for a usual pair."""


def stretch(beat: interpolate.BSpline, feet_ms: Floats | float) -> Floats:
    """The beat around each of those feet, above its own mean."""
    rows = beat(np.maximum(np.add.outer(feet_ms, STRETCH_MS), 0))
    return rows - rows.mean(axis=-1, keepdims=True)


def upstroke_height(beat: interpolate.BSpline, foot_ms: float) -> float:
    rise = beat(foot_ms + np.arange(80, 200, 8)).mean() - beat(foot_ms - np.arange(0, 48, 8)).mean()
    return max(float(rise), 0.2 * float(np.ptp(beat.c)), 1e-30)


def find_feet(sites: tuple[Average, Average], rough_ms: Floats, usual: Upstrokes) -> Feet:
    """Place the feet of the far site's average and of the near one's, close to `rough_ms`."""
    beats, size = [site.curve for site in sites], len(STRETCH_MS)
    feet_ms = rough_ms.copy()
    heights = [upstroke_height(beat, ms) for beat, ms in zip(beats, feet_ms, strict=True)]
    extra = linalg.block_diag(
        *(_unexplained() + _error(s) / height**2 for s, height in zip(sites, heights, strict=True))
    )
    extra += _SHARED**2 * np.tile(_alike(25), (2, 2))
    veins = VEIN_SHARES[:, None, None] ** 2 * linalg.block_diag(0 * usual.vein, usual.vein)
    covariances = ((usual.covariances + extra)[:, None] + veins).reshape(-1, 2 * size, 2 * size)
    whiteners = np.empty_like(covariances)
    for whitener, covariance in zip(whiteners, covariances, strict=True):
        # Each is symmetric, and LAPACK reads its transpose with no copy.
        root = linalg.lapack.dpotrf(covariance.T, lower=1, overwrite_a=1)[0]
        whitener[:] = linalg.lapack.dtrtri(root, lower=1, overwrite_c=1)[0].T
    means = np.repeat(usual.means, len(VEIN_SHARES), axis=0)[:, None]
    shares = np.tile(VEIN_SHARES, len(usual.weights))
    odds = np.log(np.outer(usual.weights, _VEIN_ODDS).ravel())
    odds += np.log(np.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)

    def chances(models: Indices, far_ms: Floats, near_ms: Floats) -> tuple[Floats, Floats]:
        """For each model and pair of feet: its chance, and its squared distance."""
        far, near = (
            (stretch(beat, ms) / height - means[models, :, part]) @ whiteners[models, part]
            for beat, ms, height, part in zip(
                beats, (far_ms, near_ms), heights, (slice(size), slice(size, None)), strict=True
            )
        )
        distance = 2 * far @ near.transpose(0, 2, 1)
        distance += (far**2).sum(axis=2)[:, :, None] + (near**2).sum(axis=2)[:, None]
        score = odds[models, None, None] - (_TAILS / 2 + size) * np.log1p(distance / _TAILS)
        chance = np.exp(score - score.max())
        return chance / chance.sum(), distance

    chance, _ = chances(np.arange(len(odds)), *(feet_ms[:, None] + _COARSE_MS))
    best = np.argsort(chance.sum(axis=(1, 2)))[-_BEST_MODELS:]
    feet_ms += np.array([chance.sum(axis=(0, 2)), chance.sum(axis=(0, 1))]) @ _COARSE_MS
    far_ms, near_ms = feet_ms[0] + _FAR_MS, feet_ms[1] + _NEAR_MS
    chance, distance = chances(best, far_ms, near_ms)
    placed = chance.sum(axis=0)
    far, near = placed.sum(axis=1) @ far_ms, placed.sum(axis=0) @ near_ms
    return Feet(
        far_ms=float(far),
        near_ms=float(near),
        doubt_ms=float(np.sqrt(np.sum(placed * (far_ms[:, None] - near_ms - far + near) ** 2))),
        vein_share=float(chance.sum(axis=(1, 2)) @ shares[best]),
        misfit=float(np.sum(chance * distance) / (2 * size)),
    )


def _error(site: Average) -> Floats:
    return site.noise**2 * _white_covariance() + 2 * site.sway**2 * _alike(80)


@cache
def _white_covariance() -> Floats:
    """Of white noise of unit size, read as a stretch."""
    read = smooth(np.eye(RATE_HZ)[RATE_HZ // 2 + (STRETCH_MS / FRAME_MS).astype(int)], BAND_HZ)
    return read @ read.T


@cache
def _alike(within_ms: float) -> Floats:
    """The covariance of a smooth random curve of unit size."""
    return np.exp(-0.5 * (np.subtract.outer(STRETCH_MS, STRETCH_MS) / within_ms) ** 2)


@cache
def _unexplained() -> Floats:
    """What the mixture is not trusted to know: level, tilt, and the wave far from its foot."""
    away = np.maximum(STRETCH_MS - 40, 0) / 160 + np.maximum(-STRETCH_MS - 80, 0) / 400
    tilt = 0.1 * STRETCH_MS / 1000
    late = _REFLECTION**2 * np.outer(away, away) * _alike(40)
    return late + np.outer(tilt, tilt) + 1 + _FLOOR**2 * np.eye(len(STRETCH_MS))
