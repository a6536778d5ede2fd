"""Pictures of the beat for the screening network: every recording, through many paths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray
from scipy import ndimage
from tqdm import tqdm

from ml.datasets.chest import ChestRecord, load_chest
from ml.datasets.records import FOLDS
from ml.heart.training.clips import Clip, chest_clip, simulated_clip
from signals.audio import Floats
from signals.pcg.beats import refine
from signals.pcg.features import RATE_HZ, prepare
from signals.pcg.labels import FINDINGS, QUESTIONS
from signals.pcg.picture import take_picture
from signals.simulate import added_sounds
from signals.simulate.channels import Family, through
from signals.simulate.ear_noise import log_uniform, unit_rms

_PATHS: dict[Family | None, float] = {
    None: 0.1,
    "stethoscope": 0.17,
    "hissing": 0.09,
    "phone": 0.09,
    "damped_ear": 0.19,
    "resonant_ear": 0.25,
    "equalised_ear": 0.09,
    "muffled": 0.02,
}
_NOISY = ("hissing", "damped_ear", "resonant_ear", "equalised_ear")
_MURMUR_VIEWS, _CHILD_VIEWS, _ADULT_VIEWS, _MADE_VIEWS = 60, 14, 3, 7
_UNLABELLED_VIEWS = 14
_LONGEST_S = 16

Labels = dict[str, float]
"""By question. One that is left out is not known."""


@dataclass(frozen=True, eq=False)
class Examples:
    features: Floats
    labels: Floats
    """Shaped (examples, questions), with NaN where the answer is not known."""
    fold: NDArray[np.int_]
    subset: NDArray[np.str_]
    path: NDArray[np.str_]
    made: NDArray[np.bool_]
    """Whether findings were added to the recording."""
    originals: Floats
    """The features of each recording as it is, through no path."""
    original: NDArray[np.int_]
    """Which of those each example was taken from."""


@dataclass(frozen=True, eq=False)
class _Host:
    clip: Clip
    labels: Labels
    fold: int
    subset: str


def make_examples(data_dir: Path, seed: int, *, scale: float = 1.0) -> Examples:
    """From all people. A made murmur's sound comes from someone in the same fold as its host."""
    rng = np.random.default_rng([seed, 3])
    records = tqdm(load_chest(data_dir), "reading", mininterval=2)
    hosts = [host for record in records if rng.random() < 3 * scale and (host := _host(record))]
    healthy = dict.fromkeys(QUESTIONS, 0.0)
    hosts += [
        _Host(simulated_clip(rng, 1, plain=True), healthy, index % FOLDS, "simulated")
        for index in range(len(hosts) // 9)
    ]
    donors = [[h.clip for h in hosts if h.clip.loud_murmur and h.fold == n] for n in range(FOLDS)]
    rows = [
        (*_view(rng, host, donors[host.fold] if made else None), host.fold, host.subset, made, n)
        for n, host in enumerate(tqdm(hosts, "taking pictures", mininterval=2))
        for made in _turns(rng, host, scale)
    ]
    features, labels, path, fold, subset, made, original = map(np.array, zip(*rows, strict=True))
    originals = np.array([_features(host.clip.sound, host.clip.cycles_s) for host in hosts])
    labels = labels.astype(np.float32)
    return Examples(features, labels, fold, subset, path, made, originals, original)


def labels_of(record: ChestRecord) -> Labels:
    """CirCor's murmurs; in PhysioNet, none for a normal heart, and one for set c's valve disease.

    Neither set labels gallops, clicks or splits. They are taken to be absent where nothing else
    is wrong, which holds for all but the faint ones.
    """
    brief = dict.fromkeys(FINDINGS[2:], 0.0)
    if record.subset != "circor":
        if not record.abnormal:
            return dict.fromkeys(QUESTIONS, 0.0)
        valve = {"murmur": 1.0, "systolic_murmur": 1.0} if record.diagnosis in ("MR", "AS") else {}
        return {"abnormal": 1.0, **valve}
    if record.visit_murmur == "Absent":
        return dict.fromkeys(QUESTIONS[:-1], 0.0)
    if not record.murmur:
        return {}
    phases = {
        "systolic_murmur": bool(record.murmur_timing),
        "diastolic_murmur": record.diastolic_murmur,
    }
    return {"murmur": 1.0, **{name: float(heard) for name, heard in phases.items()}, **brief}


def _host(record: ChestRecord) -> _Host | None:
    if len((clip := chest_clip(record)).cycles_s) < 3:
        return None
    sound, sure = prepare(clip.sound, RATE_HZ), np.ones(len(clip.cycles_s), bool)
    cycles_s = np.column_stack([refine(sound, times_s, sure) for times_s in clip.cycles_s.T])
    return _Host(replace(clip, cycles_s=cycles_s), labels_of(record), record.fold, record.subset)


def _turns(rng: np.random.Generator, host: _Host, scale: float) -> Iterator[bool]:
    """For each view of this host, whether findings are to be added."""
    murmur = host.labels.get("murmur")
    plain = _MURMUR_VIEWS if murmur else _CHILD_VIEWS if host.subset == "circor" else _ADULT_VIEWS
    made = _MADE_VIEWS * (4 if host.subset == "simulated" else 1)
    if murmur is None:
        plain, made = _UNLABELLED_VIEWS, 0
    thinning = min(1, scale) * (0.5 if host.subset == "e" else 1)
    for added, views in ((False, plain), (True, made)):
        yield from [added] * int(views * thinning + rng.random())


def _view(
    rng: np.random.Generator, host: _Host, donors: Sequence[Clip] | None
) -> tuple[Floats, list[float], str]:
    sound, cycles_s = _excerpt(rng, host.clip, adult=donors is not None)
    labels = dict(host.labels)
    if labels.get("murmur") == 0 and rng.random() < (0.08 if donors is None else 0.3):
        sound = _quieter_room(sound, rng)
    if donors is not None:
        sound = sound + _findings(rng, sound, cycles_s, labels, donors or [host.clip])
    if rng.random() < (0.02 if donors is None else 0.1):
        sound, cycles_s = _looped(sound, cycles_s)
    family, delay_s = list(_PATHS)[rng.choice(len(_PATHS), p=list(_PATHS.values()))], 0.0
    if donors is not None and rng.random() < 0.3:
        family = "stethoscope"
    if family in _NOISY and rng.random() < 0.7:
        sound, cycles_s = _repeated(sound, cycles_s, rng.uniform(15, 30))
    if family:
        sound, delay_s = through(family, sound, rng, s1_s=cycles_s[:, 0], s2_s=cycles_s[:, 1])
    # The served beats are off by a little in common, and in a dull sound each by a little more.
    offsets_s = rng.normal(0, 0.008, 2)[[0, 1, 0]] + delay_s
    cycles_s = cycles_s + offsets_s + rng.normal(0, rng.uniform(0, 0.005), cycles_s.shape)
    answers = [labels.get(name, np.nan) for name in QUESTIONS]
    return _features(sound, cycles_s), answers, family or "none"


def _features(sound: Floats, cycles_s: Floats) -> Floats:
    return take_picture(prepare(sound, RATE_HZ), cycles_s).features().astype(np.float16)


def _excerpt(rng: np.random.Generator, clip: Clip, *, adult: bool) -> tuple[Floats, Floats]:
    """A run of beats, played faster or slower. A child's is slowed more often than not."""
    cycles_s = clip.cycles_s
    period_s = np.median(cycles_s[:, 2] - cycles_s[:, 0])
    count = min(len(cycles_s), max(3, round(rng.uniform(4, _LONGEST_S) / period_s)))
    cycles_s = cycles_s[rng.integers(len(cycles_s) - count + 1) :][:count]
    start = max(0, round((cycles_s[0, 0] - 0.3) * RATE_HZ))
    sound = clip.sound[start : round((cycles_s[-1, 2] + 0.2) * RATE_HZ)]
    speed = log_uniform(rng, 0.8, 1.0 if adult and period_s < 0.7 else 1.18)
    return soxr.resample(sound, speed, 1, "MQ"), (cycles_s - start / RATE_HZ) / speed


def _findings(
    rng: np.random.Generator,
    sound: Floats,
    cycles_s: Floats,
    labels: Labels,
    donors: Sequence[Clip],
) -> Floats:
    """What to add to the sound. It writes what it adds into `labels`."""
    added, choice = np.zeros_like(sound), rng.random()
    slow = np.median(cycles_s[:, 2] - cycles_s[:, 1]) > 0.33
    labels.pop("abnormal", None)
    if slow and choice < 0.7:
        for name in rng.choice(added_sounds.BRIEF_SOUNDS, 1 + (rng.random() < 0.15), replace=False):
            added += added_sounds.brief_sound(name, sound, cycles_s, rng)
            labels[name] = 1.0
    if choice > 0.42 or not slow:
        donor = donors[int(rng.integers(len(donors)))]
        texture = added_sounds.murmur_texture(donor.sound, donor.cycles_s, len(sound), rng)
        options = (["diastolic"], ["systolic"], ["systolic", "diastolic"])
        for phase in options[0 if labels["murmur"] else rng.choice(3, p=[0.5, 0.38, 0.12])]:
            added += added_sounds.murmur(phase, sound, cycles_s, texture, rng)
            labels["murmur"] = labels[f"{phase}_murmur"] = 1.0
    return added


def _quieter_room(sound: Floats, rng: np.random.Generator) -> Floats:
    """Turn down what lies between the sounds: the public sets were recorded in noisy places."""
    power = np.abs(ndimage.uniform_filter1d(ndimage.uniform_filter1d(sound**2, 25), 15))
    gain = np.minimum(power / (np.percentile(power, 90) + 1e-12), 1) ** rng.uniform(0.2, 0.8)
    return unit_rms(sound * gain)


def _repeated(sound: Floats, cycles_s: Floats, length_s: float) -> tuple[Floats, Floats]:
    """As long as a real recording, over which a path's noise averages out.

    The annotated stretches are mostly under ten seconds.
    """
    turns_s = np.arange(max(1, round(length_s * RATE_HZ / len(sound)))) * len(sound) / RATE_HZ
    return np.tile(sound, len(turns_s)), (turns_s[:, None, None] + cycles_s).reshape(-1, 3)


def _looped(sound: Floats, cycles_s: Floats) -> tuple[Floats, Floats]:
    """One cycle over and over, as teaching recordings and manikins play it."""
    s1_s, s2_s, next_s = cycles_s[len(cycles_s) // 2]
    length, start = round((next_s - s1_s) * RATE_HZ), max(0, round((s1_s - 0.02) * RATE_HZ))
    cycle = sound.take(np.arange(start, start + length), mode="clip")
    turns_s = np.arange(1, 9)[:, None] * length / RATE_HZ - start / RATE_HZ
    return np.tile(cycle, 10), turns_s + np.array([s1_s, s2_s, s1_s + length / RATE_HZ])
