"""Noiseless pairs of beats, and the mixture of usual upstrokes that is fitted to them."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture
from tqdm import trange

from ml.artery.bodies import People
from signals.aog import feet
from signals.aog.averages import BAND_HZ, FRAME_MS, Average
from signals.aog.beats import find_upstrokes, gather
from signals.aog.displacement import Wave
from signals.aog.series import RATE_HZ, smooth
from signals.aog.sites import AORTIC_SITES
from signals.aog.transit import tangent_foot_ms
from signals.audio import Floats
from signals.simulate.body import BODY_RATE_HZ, Body, pressure_body
from signals.simulate.pulse import synthetic_pulse
from signals.simulate.vein import venous_wave

BODY_S = 9.0
FOOT_MS = 320.0
"""Where the true foot lies in each noiseless beat."""
_FRAMES = 230
_KINDS = {"tree": (0.58, 6), "leg": (0.14, 2), "tube": (0.24, 3), "drawn": (0.04, 1)}
"""Each kind of body's share, and its number of Gaussians."""
_BODIES_A_GAUSSIAN = 300
_VEINS = 1000


def noiseless_pairs(people: People, count: int, rng: np.random.Generator) -> dict[str, Floats]:
    """Return each kind of body's averaged beats, shaped (bodies, 2, frames), far site first."""
    pairs = {}
    for kind, (share, _) in _KINDS.items():
        turns = trange(max(8, round(share * count)), desc=kind, unit="body", mininterval=2)
        drawn = (_pair(_body(kind, people, rng)) for _ in turns)
        pairs[kind] = np.array([pair for pair in drawn if pair is not None])
    return pairs


def venous_beats(rng: np.random.Generator) -> Floats:
    """Return venous waves of range 1, on the clock of a noiseless beat at the neck."""
    time_s = (FRAME_MS * np.arange(-500, 500) - FOOT_MS) / 1000
    feet_s = np.outer(rng.uniform(0.55, 1.2, _VEINS), np.arange(-4, 5))
    waves = [venous_wave(time_s, each + rng.normal(0, 0.03), rng) for each in feet_s]
    return smooth(np.array(waves), BAND_HZ)[:, 500 : 500 + _FRAMES]


def save_upstrokes(usual: feet.Upstrokes, path: Path) -> None:
    np.savez_compressed(path, **asdict(usual))


def _body(kind: str, people: People, rng: np.random.Generator) -> Body:
    if kind == "tree":
        return people.tree(rng, irregular=rng.random() < 0.2)
    if kind == "leg":
        sites = AORTIC_SITES if rng.random() < 0.7 else "wrist-ankle"
        return people.tree(rng, irregular=rng.random() < 0.2, sites=sites)
    if kind == "tube":
        return people.tube(rng, pace=rng.uniform(0.75, 1.25))
    drawn = synthetic_pulse(
        rate_hz=BODY_RATE_HZ,
        duration_s=people.duration_s,
        rng=rng,
        heart_rate_bpm=rng.uniform(45, 110),
        radial_aix_percent=rng.uniform(50, 115),
    )
    return pressure_body(drawn, BODY_RATE_HZ, 8, 0.55, rng)


def _pair(body: Body) -> Floats | None:
    """Both averaged beats around their true feet; None if the body has too few usable beats."""
    step = BODY_RATE_HZ // RATE_HZ
    waves = [Wave(w[::step], np.zeros(len(w[::step]), bool)) for w in (body.far, body.near)]
    at, lead = find_upstrokes(waves[0]), round(body.transit_ms / FRAME_MS)
    at = at[at >= lead]
    far, near = gather(waves[0], at), gather(waves[1], at - lead)
    if not (far and near) or not far.good.any():
        return None
    averages = [smooth(far.weights @ site.shapes, BAND_HZ) for site in (far, near)]
    apart_ms = body.transit_ms - lead * FRAME_MS
    far_ms, near_ms = (tangent_foot_ms(average) for average in averages)
    if abs(far_ms - near_ms - apart_ms) > 20:
        return None
    beats = []
    for average, ms in zip(averages, (far_ms, far_ms - apart_ms), strict=True):
        curve = Average(average, 0, 0).curve
        beat = curve(np.maximum(ms - FOOT_MS + FRAME_MS * np.arange(_FRAMES), 0))
        beats.append((beat - beat.mean()) / feet.upstroke_height(curve, ms))
    return np.array(beats, dtype=np.float32)


def _stretches(beats: Floats) -> Floats:
    rows = beats[..., ((FOOT_MS + feet.STRETCH_MS) / FRAME_MS).astype(int)].astype(np.float64)
    return (rows - rows.mean(axis=-1, keepdims=True)).reshape(len(rows), -1)


def mixture_of(pairs: Mapping[str, Floats], veins: Floats) -> feet.Upstrokes:
    weights, means, covariances = [], [], []
    for kind, beats in pairs.items():
        rows = _stretches(beats)
        share, most = _KINDS[kind]
        count = int(np.clip(len(rows) // _BODIES_A_GAUSSIAN, 1, most))
        mixture = GaussianMixture(count, reg_covar=1e-4, tol=0.02, random_state=0).fit(rows)
        weights += list(share * mixture.weights_)
        means += list(mixture.means_)
        covariances += [np.cov(rows.T, aweights=part) for part in mixture.predict_proba(rows).T]
    return feet.Upstrokes(
        weights=np.array(weights),
        means=np.array(means),
        covariances=np.array(covariances),
        vein=_stretches(veins).T @ _stretches(veins) / len(veins),
    )
