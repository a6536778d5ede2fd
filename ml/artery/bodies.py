"""Simulated people of each hard kind, for training, calibration and evaluation.

Pressure waves and beat times come from one split's people, and trees from that split's own seeds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ml.datasets.pressure import PRESSURE_RATE_HZ, Pulse, load_pulses
from ml.datasets.records import SPLITS, DatasetError, Split
from ml.datasets.rhythms import Minute, load_minutes
from signals.aog.sites import AORTIC_SITES, DEFAULT_SITES
from signals.audio import Floats
from signals.simulate.body import Body, pressure_body, steady_beats_s, tree_body
from signals.simulate.sonar import Scene, Sensor, random_scene

HARD_CASES = ("tree", "irregular", "faint", "venous")
FAINT_WRIST_UM = 45.0
PWV_RANGE_M_S = (4.5, 12.0)
PATH_LENGTH_M = 0.55
_SKIN_RANGE_UM = (20.0, 300.0)
_VEIN_SHARES = {"venous": (0.15, 0.7), "mostly vein": (1.0, 4.0)}
_LONGEST_TISSUE_LAG_S = 0.004


@dataclass(frozen=True)
class People:
    split: Split
    duration_s: float
    pulses: Sequence[Pulse]
    irregular: Sequence[Minute]

    @classmethod
    def load(cls, data_dir: Path, split: Split, duration_s: float) -> "People":
        pulses = load_pulses(data_dir, split, duration_s=duration_s + 1)
        minutes = [m for m in load_minutes(data_dir, split) if m.rhythm in ("af", "ectopic")]
        if not (pulses and minutes):
            raise DatasetError(f"{data_dir} lacks clean pressure or irregular beats to {split} on.")
        return cls(split, duration_s, pulses, minutes)

    def generator(self, *seed: int) -> np.random.Generator:
        """A stream of bodies that no other split draws."""
        return np.random.default_rng([SPLITS.index(self.split), *seed])

    def irregular_beats_s(self, rng: np.random.Generator) -> Floats:
        """Real beat times, in fibrillation or with frequent early beats."""
        beats_s = self.irregular[int(rng.integers(len(self.irregular)))].beats_s
        beats_s = beats_s - beats_s[0]
        return beats_s[beats_s < self.duration_s]

    def tree(
        self, rng: np.random.Generator, *, irregular: bool = False, sites: str = DEFAULT_SITES
    ) -> Body:
        """A branching tree, half the time under soft tissue."""
        steady_s = steady_beats_s(self.duration_s, rng)
        beats_s = self.irregular_beats_s(rng) if irregular else steady_s
        body = tree_body(beats_s, self.duration_s, rng, sites=sites)
        while not PWV_RANGE_M_S[0] <= body.pwv_m_s <= PWV_RANGE_M_S[1]:
            body = tree_body(beats_s, self.duration_s, rng, sites=sites)
        return body.under_tissue(*rng.uniform(0, _LONGEST_TISSUE_LAG_S, 2) * (rng.random() < 0.5))

    def tube(self, rng: np.random.Generator, *, pace: float = 1.0) -> Body:
        """A real pressure wave, played at that pace, and reshaped for the neck."""
        pressure = self.pulses[int(rng.integers(len(self.pulses)))].pressure
        rate_hz, pwv_m_s = round(PRESSURE_RATE_HZ * pace), rng.uniform(*PWV_RANGE_M_S)
        return pressure_body(pressure, rate_hz, pwv_m_s, PATH_LENGTH_M, rng)

    def draw(self, case: str, rng: np.random.Generator) -> tuple[Body, Scene]:
        """One of `HARD_CASES`, `groin`, `any size`, `mostly vein` or `tube`."""
        if case == "tube" or (case == "venous" and rng.random() < 0.5):
            body = self.tube(rng)
        elif case == "groin":
            body = self.tree(rng, sites=AORTIC_SITES)
        else:
            body = self.tree(rng, irregular=case == "irregular")
        if case in _VEIN_SHARES:
            body = body.with_vein(rng.uniform(*_VEIN_SHARES[case]), rng)
        return body, scene_for(case, body, rng)


def scene_for(case: str, body: Body, rng: np.random.Generator) -> Scene:
    scene = random_scene(rng, transit_ms=body.transit_ms)
    if case.startswith("faint"):
        return replace(
            scene,
            far=_drawn_again(scene.far, FAINT_WRIST_UM, rng),
            near=_drawn_again(scene.near, rng.uniform(100, 300), rng),
            noise_dbfs=20 * np.log10(rng.uniform(0.001, 0.003)),
        )
    if case == "any size":
        low, high = np.log(_SKIN_RANGE_UM)
        return scene.with_pulses(*np.exp(rng.uniform(low, high, 2)))
    return scene


def _drawn_again(sensor: Sensor, pulse_um: float, rng: np.random.Generator) -> Sensor:
    breathing_um = pulse_um * rng.uniform(0.1, 0.6)
    return replace(
        sensor, echo=rng.uniform(0.15, 0.4), pulse_um=pulse_um, breathing_um=breathing_um
    )
