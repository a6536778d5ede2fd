"""Fitting the mixture of usual upstrokes that the timing weighs each exam against."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture

from ml.artery.bodies import People
from signals.aog import feet
from signals.aog.beats import find_upstrokes, gather
from signals.aog.displacement import Wave
from signals.aog.series import RATE_HZ
from signals.aog.transit import tangent_foot_ms
from signals.audio import Floats
from signals.simulate.body import BODY_RATE_HZ, Body, pressure_body
from signals.simulate.pulse import synthetic_pulse
from signals.simulate.vein import venous_wave

BODIES = 6000
BODY_S = 9.0
_KINDS = {"tree": (0.55, 7), "tube": (0.4, 4), "drawn": (0.05, 1)}
"""Each kind of body's share, and its number of Gaussians."""
_BODIES_A_GAUSSIAN = 300
_VEINS = 1000


def fit_upstrokes(people: People, count: int, seed: int) -> feet.Upstrokes:
    rng = people.generator(seed)
    pairs = {}
    for kind, (share, _) in _KINDS.items():
        drawn = (_pair(_body(kind, people, rng)) for _ in range(max(8, round(share * count))))
        pairs[kind] = np.array([pair for pair in drawn if pair is not None])
    return mixture_of(pairs, rng)


def save_upstrokes(usual: feet.Upstrokes, path: Path) -> None:
    np.savez_compressed(path, **asdict(usual))


def _body(kind: str, people: People, rng: np.random.Generator) -> Body:
    if kind == "tree":
        return people.tree(rng, irregular=rng.random() < 0.25)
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
    at, lead = find_upstrokes(waves[0]), round(body.transit_ms / feet.FRAME_MS)
    at = at[at >= lead]
    far, near = gather(waves[0], at), gather(waves[1], at - lead)
    if not (far and near) or not far.good.any():
        return None
    averages = [far.weights @ site.shapes / far.weights.sum() for site in (far, near)]
    apart_ms = body.transit_ms - lead * feet.FRAME_MS
    far_ms, near_ms = (tangent_foot_ms(average) for average in averages)
    if abs(far_ms - near_ms - apart_ms) > 20:
        return None
    beats = zip(map(feet.readable, averages), (far_ms, far_ms - apart_ms), strict=True)
    return np.concatenate([feet.stretch(b, ms) / feet.upstroke_height(b, ms) for b, ms in beats])


def mixture_of(pairs: Mapping[str, Floats], rng: np.random.Generator) -> feet.Upstrokes:
    weights, means, covariances = [], [], []
    for kind, rows in pairs.items():
        share, most = _KINDS[kind]
        count = int(np.clip(len(rows) // _BODIES_A_GAUSSIAN, 1, most))
        mixture = GaussianMixture(count, reg_covar=1e-4, tol=0.02, random_state=0).fit(rows)
        weights += list(share * mixture.weights_)
        means += list(mixture.means_)
        covariances += [np.cov(rows.T, aweights=part) for part in mixture.predict_proba(rows).T]
    veins = []
    time_s = np.arange(-2 * RATE_HZ, 2 * RATE_HZ) / RATE_HZ
    for _ in range(_VEINS):
        wave = venous_wave(time_s, np.arange(-4, 5) * rng.uniform(0.55, 1.2), rng)
        veins.append(feet.stretch(feet.readable(wave), rng.normal(2000, 30)))
    return feet.Upstrokes(
        weights=np.array(weights),
        means=np.array(means),
        covariances=np.array(covariances),
        vein=np.transpose(veins) @ np.array(veins) / _VEINS,
    )
