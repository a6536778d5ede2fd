"""A branching tree of arteries as linear transmission lines, so that each site has its own wave.

Each vessel has viscous blood and a viscoelastic wall, and each end is a three-element windkessel.
Sizes are round figures for an adult, and every body draws its own around them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from signals.aog.series import Complexes
from signals.audio import Floats

_BLOOD_KG_M3 = 1050.0
_BLOOD_M2_S = 3.8e-6
_SITES = ("neck", "wrist", "groin", "ankle")


@dataclass(frozen=True)
class Vessel:
    name: str
    length_m: float
    radius_m: float
    branches: tuple["Vessel", ...] = ()
    flow_share: float = 0.0
    """The share of the heart's output that leaves at its end, if it has no branches."""
    speed_m_s: float = 6.0
    mismatch: float = 1.0
    """Its windkessel's first resistance over its own impedance: at 1, fast waves do not return."""
    muscle_lag_s: float = 0.0
    """What the muscle in a small artery's wall adds to `Tree.wall_lag_s`."""


@dataclass(frozen=True)
class Tree:
    root: Vessel
    wall_lag_s: float
    """The wall's viscosity over its stiffness. It rounds the upstroke as the wave travels."""
    resistance_pa_s_m3: float
    runoff_s: float
    """The time constant of each windkessel."""

    def path_m(self, site: str) -> float:
        """From the heart to the end of the named vessel."""
        return dict(_distances(self.root, 0.0))[site]

    @property
    def direct_m(self) -> float:
        """What a tape reads from the neck's site straight to the groin's, along the trunk.

        The ascending aorta and the arch add no height, and the iliac artery runs aslant.
        """
        above_m = self.path_m("neck") - self.path_m("ascending")
        iliac_m = self.path_m("groin") - self.path_m("abdominal")
        return above_m + self.path_m("abdominal") - self.path_m("arch") + 0.9 * iliac_m

    def responses(self, frequencies_hz: Floats) -> dict[str, Complexes]:
        """The pressure at each site, for a unit of flow from the heart."""
        s = 2j * np.pi * np.maximum(frequencies_hz, 1e-4)
        impedance, gains = self._solve(self.root, s)
        return {site: impedance * gain for site, gain in gains.items()}

    def _solve(self, vessel: Vessel, s: Complexes) -> tuple[Complexes, dict[str, Complexes]]:
        """A vessel's input impedance, and the pressures beyond it over that at its inlet."""
        surge = _BLOOD_KG_M3 * vessel.speed_m_s / (np.pi * vessel.radius_m**2)
        viscous = _BLOOD_M2_S / (vessel.radius_m**2 * s)
        drag = np.sqrt(1 + 2 * np.sqrt(viscous) + 8 * viscous)
        wall = np.sqrt(1 + s * (self.wall_lag_s + vessel.muscle_lag_s))
        own = surge * drag * wall
        passage = np.exp(-s * vessel.length_m / vessel.speed_m_s * drag / wall)
        beyond = [self._solve(branch, s) for branch in vessel.branches]
        if beyond:
            load = 1 / np.sum([1 / impedance for impedance, _ in beyond], axis=0)
        else:
            total = self.resistance_pa_s_m3 / vessel.flow_share
            first = min(vessel.mismatch * surge, 0.8 * total)
            load = first + (total - first) / (1 + s * self.runoff_s)
        reflected = (load - own) / (load + own)
        back = reflected * passage**2
        gain = (1 + reflected) * passage / (1 + back)
        gains = {name: gain * later for _, each in beyond for name, later in each.items()}
        if vessel.name in _SITES:
            gains[vessel.name] = gain
        return own * (1 + back) / (1 - back), gains


def _vessel(name: str, length_cm: float, radius_mm: float, *ends: Vessel | float) -> Vessel:
    branches = tuple(end for end in ends if isinstance(end, Vessel))
    share = sum(end for end in ends if isinstance(end, float))
    return Vessel(name, length_cm / 100, radius_mm / 1000, branches, share)


def _adult() -> Vessel:
    v = _vessel
    head = v("bulb", 5, 3.2, v("brain", 14, 2.3, 0.055), v("face", 7, 2.1, 0.03))
    radial = v("radial", 12, 1.6, v("wrist", 12, 1.4, v("hand", 4, 1.3, 0.02)))
    brachial = v("brachial", 21, 2.4, radial, v("ulnar", 24, 1.6, 0.025))
    arm = v("subclavian", 5, 4.5, v("vertebral", 18, 1.5, 0.02), v("axillary", 18, 3.2, brachial))
    femoral = v("femoral", 44, 2.9, v("calf", 30, 1.7, 0.03), v("ankle", 34, 1.6, 0.02))
    leg = v("groin", 16, 4.6, v("thigh", 12, 2.5, 0.06), femoral)
    belly = v("abdominal", 14, 7.5, leg, leg)
    chest = v("thoracic", 22, 10.5, v("gut", 7, 4.6, 0.25), v("kidneys", 4, 3.8, 0.22), belly)
    arch = v("arch", 4, 13, v("left head", 26, 3.3, 0.085), v("left arm", 48, 3.3, 0.065), chest)
    return v("ascending", 5, 15, v("innominate", 4, 6.3, v("neck", 7, 3.7, head), arm), arch)


def random_tree(rng: np.random.Generator) -> Tree:
    """Any adult, from supple to stiff. Age stiffens the aorta more than the limbs."""
    aortic_m_s = np.exp(rng.uniform(np.log(3.6), np.log(11)))
    limb_m_s = np.clip(aortic_m_s * rng.uniform(1.0, 1.8), 5, 13)
    height, bore = rng.uniform(0.88, 1.12), rng.uniform(0.85, 1.15)
    taper, mismatch = rng.uniform(-0.12, 0.15), np.exp(rng.uniform(-0.7, 1.3))
    muscle_lag_s = 0.02 * rng.random() ** 2

    def drawn(vessel: Vessel) -> Vessel:
        outwards = np.log(0.015 / vessel.radius_m) / np.log(10)
        return replace(
            vessel,
            length_m=vessel.length_m * height * rng.uniform(0.85, 1.15),
            radius_m=vessel.radius_m * bore * 10 ** (-taper * outwards) * rng.uniform(0.88, 1.12),
            speed_m_s=aortic_m_s * (limb_m_s / aortic_m_s) ** outwards * rng.uniform(0.92, 1.08),
            mismatch=mismatch * np.exp(rng.normal(0, 0.3)),
            muscle_lag_s=muscle_lag_s * max(0, 2 * outwards - 1),
            branches=tuple(drawn(branch) for branch in vessel.branches),
        )

    return Tree(
        root=drawn(_adult()),
        wall_lag_s=0.006 * rng.random() ** 2,
        resistance_pa_s_m3=rng.uniform(0.9e8, 1.9e8),
        runoff_s=np.exp(rng.uniform(np.log(0.08), np.log(0.8))),
    )


def _distances(vessel: Vessel, start_m: float) -> Iterator[tuple[str, float]]:
    yield vessel.name, start_m + vessel.length_m
    for branch in vessel.branches:
        yield from _distances(branch, start_m + vessel.length_m)
