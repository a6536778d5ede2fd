"""The waves under the two earphones, with the transit time that an exam should find."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, interpolate, signal

from signals.aog.sites import DEFAULT_SITES, SITE_PAIRS
from signals.audio import Floats, resample
from signals.simulate.arterial_tree import random_tree
from signals.simulate.pulse import nearer_the_heart
from signals.simulate.vein import venous_wave

BODY_RATE_HZ = 500
_SETTLING_S = 3.0
_HIGHEST_HZ = 60.0


@dataclass(frozen=True, eq=False)
class Body:
    """Two waves at `BODY_RATE_HZ`. In each, the arterial beat's height is about 1."""

    far: Floats
    near: Floats
    transit_ms: float
    """Between the feet of the two arteries' pressures."""
    path_m: float
    """Along the arteries."""
    direct_m: float | None = None
    """The straight tape between the sites, from neck to groin."""

    @property
    def pwv_m_s(self) -> float:
        return 1000 * self.path_m / self.transit_ms

    @property
    def time_s(self) -> Floats:
        return np.arange(len(self.far)) / BODY_RATE_HZ

    @property
    def near_feet_s(self) -> Floats:
        """Roughly when each beat reaches the near site."""
        slope = np.gradient(np.convolve(self.far, np.hanning(15), "same"))
        height = 0.45 * np.percentile(slope, 98)
        rises, _ = signal.find_peaks(slope, height=height, distance=0.3 * BODY_RATE_HZ)
        return rises / BODY_RATE_HZ - 0.04 - self.transit_ms / 1000

    def with_vein(self, share: float, rng: np.random.Generator) -> "Body":
        """Add a venous wave at the near site, `share` of the artery's height."""
        vein = venous_wave(self.time_s, self.near_feet_s, rng)
        return replace(self, near=self.near + share * vein)

    def under_tissue(self, far_lag_s: float, near_lag_s: float) -> "Body":
        """Soft tissue follows each artery with a lag, which rounds its wave and delays it."""

        def lagging(wave: Floats, lag_s: float) -> Floats:
            keep = lag_s / (lag_s + 1 / BODY_RATE_HZ)
            return signal.lfilter([1 - keep], [1, -keep], wave - wave[0]) + wave[0]

        return replace(self, far=lagging(self.far, far_lag_s), near=lagging(self.near, near_lag_s))


def unit_height(wave: Floats) -> Floats:
    return (wave - wave.mean()) / (np.ptp(np.percentile(wave, [2, 98])) or 1)


def steady_beats_s(duration_s: float, rng: np.random.Generator) -> Floats:
    """Sinus rhythm at any resting rate, swaying with the breath."""
    period_s = 60 / rng.uniform(48, 105)
    count = np.arange(int(1.2 * duration_s / period_s) + 2)
    sway = rng.uniform(0, 0.05) * np.sin(rng.uniform(1, 1.8) * count)
    beats_s = np.cumsum(period_s * (1 + sway + rng.normal(0, 0.012, len(count)))) - period_s
    return beats_s[beats_s < duration_s]


def tree_body(
    beats_s: Floats, duration_s: float, rng: np.random.Generator, *, sites: str = DEFAULT_SITES
) -> Body:
    """A random tree, driven by a random ejection at those times, which should fill the duration.

    A beat that comes early ejects less, and for less long.
    """
    tree, pair = random_tree(rng), SITE_PAIRS[sites]
    gaps_s = np.diff(beats_s)
    period_s = float(np.median(gaps_s))
    length_s = rng.uniform(0.26, 0.35) * min(1.05, (period_s / 0.85) ** 0.4)
    peak_at, onset, backflow = rng.uniform(0.12, 0.48), rng.uniform(0.8, 2), rng.uniform(0, 0.2)

    def ejection(since_s: Floats, filling: float) -> Floats:
        part = since_s / (length_s * filling**0.25)
        rise = np.sin(np.pi / 2 * np.clip(part / peak_at, 0, 1)) ** onset
        fall = np.cos(np.pi / 2 * np.clip((part - peak_at) / (1 - peak_at), 0, 1))
        closing = np.sin(np.pi * np.clip((part - 1) / 0.12, 0, 1))
        return filling**0.7 * (rise * fall - backflow * closing)

    count = fft.next_fast_len(round((duration_s + _SETTLING_S) * BODY_RATE_HZ), real=True)
    time_s = np.arange(count) / BODY_RATE_HZ - _SETTLING_S
    earlier_s = beats_s[0] - period_s * np.arange(int(_SETTLING_S / period_s), 0, -1)
    starts_s = np.concatenate([earlier_s, beats_s])
    flows = np.zeros((2, count))
    for start_s, gap_s in zip(starts_s, np.diff(starts_s, prepend=-np.inf), strict=True):
        span = slice(*np.searchsorted(time_s, [start_s, start_s + 0.5]))
        flows[0, span] += ejection(time_s[span] - start_s, np.clip(gap_s / period_s, 0.3, 1.2))
    flows[1] = ejection(time_s - time_s[0] - 0.25, 1.0)

    hz = fft.rfftfreq(count, 1 / BODY_RATE_HZ)
    hz = hz[hz < _HIGHEST_HZ]
    spectra = fft.rfft(flows)[:, : len(hz)] * np.cos(np.pi / 2 * hz / _HIGHEST_HZ) ** 2
    responses = tree.responses(hz)
    far, near = (fft.irfft(spectra * responses[site], count) for site in pair.names)
    kept = (time_s >= 0) & (time_s < duration_s)
    return Body(
        far=unit_height(far[0, kept]),
        near=unit_height(near[0, kept]),
        transit_ms=lone_foot_ms(far[1]) - lone_foot_ms(near[1]),
        path_m=tree.path_m(pair.far) - tree.path_m(pair.near),
        direct_m=tree.direct_m if pair.is_aortic else None,
    )


def lone_foot_ms(wave: Floats) -> float:
    """The intersecting-tangent foot of a single beat that starts from rest, with no noise."""
    slope = np.gradient(wave[:BODY_RATE_HZ])
    rise = signal.find_peaks(slope, height=0.5 * slope.max())[0][0]
    return float(1000 * (rise - (wave[rise] - wave[0]) / slope[rise]) / BODY_RATE_HZ)


def pressure_body(
    pressure: Floats, rate_hz: int, pwv_m_s: float, path_m: float, rng: np.random.Generator
) -> Body:
    """One wave at the far site, and the same beats reshaped and earlier at the near one."""
    far = resample(pressure - pressure.mean(), rate_hz, BODY_RATE_HZ).astype(np.float64)
    near = nearer_the_heart(far, BODY_RATE_HZ, rng)
    frames = np.arange(BODY_RATE_HZ // 2, len(far) - BODY_RATE_HZ // 2)
    ahead = interpolate.CubicSpline(np.arange(len(far)), near)
    early = ahead(frames + path_m / pwv_m_s * BODY_RATE_HZ)
    return Body(unit_height(far[frames]), unit_height(early), 1000 * path_m / pwv_m_s, path_m)
