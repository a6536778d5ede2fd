"""The labelled sounds from which the heart networks' examples are drawn."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

import numpy as np
from tqdm import tqdm

from ml.datasets.chest import S1, S2, ChestRecord, load_chest, states_of, whole_cycles
from ml.datasets.noise import load_noise
from signals.audio import Floats, resample
from signals.pcg.features import RATE_HZ
from signals.pcg.labels import Source
from signals.simulate.distractors import SIMULATED_SOURCES, simulate_distractor
from signals.simulate.ear_noise import log_uniform, unit_rms
from signals.simulate.footsteps import simulate_feet
from signals.simulate.heart import Murmur, simulate_heart
from signals.simulate.stylised_heart import simulate_stylised_heart

# Each set's share of the examples. Set e is two thirds of PhysioNet, and the easiest.
_SHARES = {"circor": 0.54, "a": 0.11, "b": 0.06, "c": 0.02, "d": 0.02, "e": 0.13, "f": 0.04}
_SIMULATED_SHARE = 0.09
_FAST_S = 60 / 135
_NOISE_SOURCES = {
    "clock_tick": Source.TICKING,
    "speech": Source.VOICE,
    "baby_cry": Source.VOICE,
    "crying_baby": Source.VOICE,
    "chainsaw": Source.ENGINE,
    "helicopter": Source.ENGINE,
    "fire_crackling": Source.RUBBING,
    "crackling_fire": Source.RUBBING,
}


@dataclass(frozen=True, eq=False)
class Clip:
    """Sound at `RATE_HZ`, with an RMS of 1, and what is known of it."""

    sound: Floats
    weight: float
    """How often it is drawn, relative to the others of its pool."""
    source: Source = Source.HEART
    states: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """As `ChestRecord.states` gives them."""
    cycles_s: Floats = field(default_factory=lambda: np.empty((0, 3)))
    loud_murmur: bool = False

    def half_widths_s(self) -> list[float]:
        """Half the usual length of S1, and of S2."""
        lengths_s = self.states[:, 1] - self.states[:, 0]
        return [float(np.mean(lengths_s[self.states[:, 2] == state])) / 2 for state in (S1, S2)]


class Pool:
    def __init__(self, clips: Sequence[Clip]) -> None:
        self._clips, self._edges = clips, np.cumsum([clip.weight for clip in clips])

    def draw(self, rng: np.random.Generator) -> Clip:
        return self._clips[np.searchsorted(self._edges, rng.random() * self._edges[-1])]


def heart_clips(data_dir: Path, seed: int) -> list[Clip]:
    """The training people's annotated recordings, and simulated hearts."""
    records = tqdm(load_chest(data_dir, "train"), "reading", mininterval=2)
    subsets: defaultdict[str, list[Clip]] = defaultdict(list)
    for record in records:
        if len((clip := chest_clip(record)).cycles_s) >= 3:
            subsets[record.subset].append(clip)
    clips = []
    for subset, own in subsets.items():
        scale = _SHARES[subset] / sum(clip.weight for clip in own)
        clips += [replace(clip, weight=clip.weight * scale) for clip in own]
    rng, count = np.random.default_rng(seed), len(clips) // 5 + 1
    return clips + [simulated_clip(rng, _SIMULATED_SHARE / count) for _ in range(count)]


def noise_clips(data_dir: Path, seed: int) -> list[Clip]:
    """Real noise, also played faster and slower, and nearly as much weight of synthetic noise."""
    records = load_noise(data_dir, "train")
    sizes = Counter(record.category for record in records)
    clips = []
    for record in records:
        source = _NOISE_SOURCES.get(record.category, Source.NOISE)
        emphasis = 3 if record.category in ("clock_tick", "speech") else 1
        sound = record.read(2 * RATE_HZ)
        for speed in (0.5, 0.65, 0.8, 1.0, 1.0, 1.3):
            played = resample(sound, 2 * speed, 1)
            clips.append(Clip(_levelled(played), emphasis / sizes[record.category], source))
    rng = np.random.default_rng(seed)
    # Walking is the ear's worst interference, so it comes from two simulators.
    sources = [*SIMULATED_SOURCES, Source.MOVEMENT, None, None] * len(records)
    weight = 0.9 * sum(clip.weight for clip in clips) / len(sources)
    for each in sources:
        if each is None:
            feet = simulate_feet(
                12 * RATE_HZ, rate_hz=RATE_HZ, rng=rng, jitter=rng.uniform(0, 0.05)
            )
            sound = feet.sum(axis=0) + rng.normal(0, log_uniform(rng, 1e-4, 1e-2), feet.shape[1])
        else:
            own_seed = int(rng.integers(2**31))
            sound = simulate_distractor(each, duration_s=12, rate_hz=RATE_HZ, seed=own_seed)
        clips.append(Clip(_levelled(sound), weight, Source.MOVEMENT if each is None else each))
    return clips


def chest_clip(record: ChestRecord) -> Clip:
    """Murmurs and fast hearts are rare and hard, so they are drawn more often."""
    sound, states = _levelled(record.read(RATE_HZ)), record.states()
    cycles_s = whole_cycles(states[states[:, 1] < len(sound) / RATE_HZ])
    fast = len(cycles_s) > 0 and np.median(cycles_s[:, 2] - cycles_s[:, 0]) < _FAST_S
    return Clip(
        sound,
        weight=(1.5 if record.murmur else 1) * (2.5 if fast else 1),
        states=states,
        cycles_s=cycles_s,
        loud_murmur=(record.murmur_grade or 0) >= 2 and record.murmur_timing == "holosystolic",
    )


def _levelled(sound: Floats) -> Floats:
    return unit_rms(sound - sound.mean()).astype(np.float32)


def simulated_clip(rng: np.random.Generator, weight: float, *, plain: bool = False) -> Clip:
    """Clean and tonal hearts, at rates that the public sets hardly hold. `plain` is healthy."""
    murmur = get_args(Murmur)[rng.integers(5)] if rng.random() < 0.35 and not plain else None
    rate_bpm, seed = log_uniform(rng, 28, 230), int(rng.integers(2**31))
    if rng.random() < 0.65:
        rate_bpm = rng.choice([rate_bpm, rng.uniform(55, 100)])
        heart = simulate_stylised_heart(
            duration_s=12, heart_rate_bpm=rate_bpm, seed=seed, murmur=murmur, plain=plain
        )
    else:
        heart = simulate_heart(
            duration_s=12,
            rate_hz=RATE_HZ,
            heart_rate_bpm=rate_bpm,
            seed=seed,
            murmur=murmur,
            variability=rng.uniform(0, 0.06),
            snr_db=rng.uniform(12, 50),
        )
    half_s = 0.055 * min(1, 100 / rate_bpm)
    states = states_of(heart.s1_s[: len(heart.s2_s)], heart.s2_s, [half_s, 0.8 * half_s])
    sound = _levelled(heart.audio.resampled(RATE_HZ).samples[0])
    return Clip(sound, weight, states=states, cycles_s=whole_cycles(states))
