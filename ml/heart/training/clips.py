"""The labelled sounds from which the heart networks' batches are drawn."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from ml.datasets.chest import ChestRecord, load_chest
from ml.datasets.noise import load_noise
from signals.audio import Floats
from signals.pcg.features import RATE_HZ, prepare, windows
from signals.pcg.labels import MURMUR_SPANS, Source, State
from signals.simulate.distractors import SIMULATED_SOURCES, simulate_distractor
from signals.simulate.heart import Murmur, simulate_heart
from signals.simulate.stylised_heart import simulate_stylised_heart

# Each set's share of the batches. Set e is two thirds of PhysioNet, and the easiest.
_SHARES = {"circor": 0.52, "a": 0.11, "b": 0.07, "c": 0.02, "d": 0.02, "e": 0.17, "f": 0.04}
_SIMULATED_SHARE = 0.1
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
    """Prepared sound and its labels. NaN stands for a label that is not known."""

    sound: Floats
    weight: float
    """How often it is drawn, relative to the others of its list."""
    source: Source = Source.HEART
    intervals: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """Rows of start (s), end (s) and `State`."""
    murmur: float = np.nan
    murmur_span: tuple[float, float] | None = None
    abnormal: float = np.nan
    abnormal_weight: float = 1.0
    subset: str = "simulated"
    windows: Floats = field(init=False, repr=False)

    def __post_init__(self) -> None:
        padded = windows(self.sound)
        object.__setattr__(self, "windows", padded)
        object.__setattr__(self, "sound", padded[:, padded.shape[1] // 2])

    @cached_property
    def cycle_rows(self) -> NDArray[np.intp]:
        """The rows of `intervals` that start a whole cycle, with the next S1 after it."""
        start_s, end_s, state = self.intervals.T
        rows = np.flatnonzero(state[:-4] == State.S1)[:, None] + np.arange(4)
        in_order = (state[rows + 1] == (state[rows] + 1) % len(State)).all(axis=1)
        unbroken = (np.abs(start_s[rows + 1] - end_s[rows]) < 0.01).all(axis=1)
        return rows[in_order & unbroken & (end_s[rows[:, 3]] < len(self.sound) / RATE_HZ), 0]


def murmur_label(record: ChestRecord) -> float:
    """CirCor's label; in PhysioNet, no for a normal heart and yes for set c's valve disease."""
    if record.subset == "circor":
        quiet_site = record.visit_murmur == "Present" and not record.murmur
        return np.nan if record.murmur is None or quiet_site else float(record.murmur)
    if not record.abnormal:
        return 0.0
    return 1.0 if record.diagnosis in ("MR", "AS") else np.nan


def heart_clips(data_dir: Path, seed: int) -> list[Clip]:
    records = load_chest(data_dir, "train")
    clips = [chest_clip(record) for record in tqdm(records, "reading", mininterval=2)]
    totals: defaultdict[str, float] = defaultdict(float)
    for record, clip in zip(records, clips, strict=True):
        totals[record.subset] += clip.weight
    clips = [
        replace(clip, weight=clip.weight * _SHARES[record.subset] / totals[record.subset])
        for record, clip in zip(records, clips, strict=True)
    ]
    return clips + simulated_clips(len(records) // 3 + 1, seed)


def simulated_clips(count: int, seed: int) -> list[Clip]:
    rng = np.random.default_rng(seed)
    return [_simulated_clip(rng, _SIMULATED_SHARE / count) for _ in range(count)]


def noise_clips(data_dir: Path, seed: int) -> list[Clip]:
    """Real noise, also played faster and slower, and half as much weight of synthetic noise."""
    records = load_noise(data_dir, "train")
    sizes = Counter(record.category for record in records)
    speeds = (0.4, 0.6, 0.8, 1.0, 1.0, 1.3)
    clips = []
    for record in records:
        source = _NOISE_SOURCES.get(record.category, Source.NOISE)
        emphasis = 3 if record.category in ("clock_tick", "speech") else 1
        for speed in speeds:
            sound = prepare(record.read(round(RATE_HZ / speed)), RATE_HZ)
            clips.append(Clip(sound, emphasis / sizes[record.category], source))
    rng = np.random.default_rng(seed)
    sources = [*SIMULATED_SOURCES, Source.MOVEMENT] * len(records)
    weight = 0.6 * sum(clip.weight for clip in clips) / len(sources)
    for source in sources:
        sound = simulate_distractor(
            source, duration_s=12, rate_hz=RATE_HZ, seed=int(rng.integers(2**31))
        )
        clips.append(Clip(prepare(sound, RATE_HZ), weight, source))
    return clips


def chest_clip(record: ChestRecord) -> Clip:
    murmur = murmur_label(record)
    labelled = record.abnormal is not None
    rare = murmur == 1 or (record.abnormal and record.subset in "bef")
    return Clip(
        prepare(record.read(RATE_HZ), RATE_HZ),
        weight=(5.0 if record.subset == "e" else 2.0) if rare else 1.0,
        intervals=record.states() - [0, 0, 1],
        murmur=murmur,
        murmur_span=MURMUR_SPANS.get(record.murmur_timing or ""),
        # CirCor has no such label. Its murmurs stand in, lightly, so that the two scores agree.
        abnormal=float(bool(record.abnormal)) if labelled else murmur,
        abnormal_weight=1.0 if labelled else 0.2,
        subset=record.subset,
    )


def _simulated_clip(rng: np.random.Generator, weight: float) -> Clip:
    """The public sets hold almost no heart under 45 or over 180 bpm."""
    murmur = get_args(Murmur)[rng.integers(5)] if rng.random() < 0.35 else None
    rate_bpm = float(np.exp(rng.uniform(np.log(28), np.log(230))))
    seed = int(rng.integers(2**31))
    if rng.random() < 0.65:
        rate_bpm = rng.choice([rate_bpm, rng.uniform(55, 100)])
        heart = simulate_stylised_heart(
            duration_s=10, heart_rate_bpm=rate_bpm, seed=seed, murmur=murmur
        )
    else:
        heart = simulate_heart(
            duration_s=10,
            rate_hz=RATE_HZ,
            heart_rate_bpm=rate_bpm,
            seed=seed,
            murmur=murmur,
            variability=rng.uniform(0, 0.06),
            irregular=rate_bpm < 150 and rng.random() < 0.25,
            snr_db=rng.uniform(12, 50),
        )
    beats = len(heart.s1_s) - 1
    s1_s, s2_s, half_s = heart.s1_s, heart.s2_s[:beats], 0.055 * min(1, 100 / rate_bpm)
    edges_s = [s1_s[:-1] - half_s, s1_s[:-1] + half_s, s2_s - 0.8 * half_s, s2_s + 0.8 * half_s]
    onsets_s = np.append(np.column_stack(edges_s), s1_s[-1] - half_s)
    return Clip(
        prepare(heart.audio.samples[0], heart.audio.rate_hz),
        weight,
        intervals=np.column_stack([onsets_s[:-1], onsets_s[1:], np.tile(list(State), beats)]),
        murmur=float(murmur is not None),
        murmur_span=MURMUR_SPANS.get(murmur or ""),
        abnormal=float(murmur is not None),
        abnormal_weight=0.5,
    )
