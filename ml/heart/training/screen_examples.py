"""Pictures of the beat for the screening network: every recording, through many paths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray
from scipy import ndimage
from tqdm import tqdm

from ml.datasets.chest import ChestRecord, load_chest
from ml.datasets.records import FOLDS
from ml.heart.track import follow_heart, heart_model
from ml.heart.training.calibration_sounds import LONG_EXAM_S, LONG_EXAM_SHARE
from ml.heart.training.clips import Clip, chest_clip, simulated_clip
from signals.audio import Floats
from signals.pcg.beats import refine
from signals.pcg.features import RATE_HZ, prepare
from signals.pcg.hum import find_hum, without_hum
from signals.pcg.labels import FINDINGS, QUESTIONS
from signals.pcg.picture import take_picture
from signals.pcg.picture_features import contrast_db, features_of
from signals.simulate import added_sounds
from signals.simulate.channels import Family, through
from signals.simulate.ear_noise import log_uniform, unit_rms

_PATHS: dict[Family | None, float] = {
    None: 0.1,
    "stethoscope": 0.16,
    "hissing": 0.08,
    "phone": 0.08,
    "real_ear": 0.2,
    "damped_ear": 0.11,
    "resonant_ear": 0.21,
    "equalised_ear": 0.04,
    "muffled": 0.02,
}
_NOISY = ("hissing", "real_ear", "damped_ear", "resonant_ear", "equalised_ear")
_MURMUR_VIEWS, _OTHER_VIEWS, _MADE_VIEWS = 60, 14, 7
_LONGEST_S, _LONGEST_WHOLE_S = 16, 30
_MASKED_BANDS, _MASKED_DB = slice(3, 8), 8.0
"""From 100 to 320 Hz. A path that takes so much of the heart sounds' contrast there masks fully."""

Labels = dict[str, float]
"""By question. One that is left out is not known."""
_NO_FINDING = dict.fromkeys(("murmur", *FINDINGS), 0.0)
_HEALTHY = {**_NO_FINDING, "abnormal": 0.0}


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
    whole_s: Floats | None = None
    """The cycles as they are served, beyond the annotated stretch too."""


def make_examples(data_dir: Path, seed: int, *, scale: float = 1.0) -> Examples:
    """From all people. A made murmur's sound comes from someone in the same fold as its host."""
    hosts = _hosts(data_dir, seed, scale)
    donors = [[h.clip for h in hosts if h.clip.loud_murmur and h.fold == n] for n in range(FOLDS)]
    shown = enumerate(tqdm(hosts, "taking pictures", mininterval=2))
    return _joined([_examples_of(host, donors[host.fold], n, seed, scale) for n, host in shown])


def _hosts(data_dir: Path, seed: int, scale: float) -> list[_Host]:
    rng = np.random.default_rng([seed, 3])
    records = tqdm(load_chest(data_dir), "reading", mininterval=2)
    hosts = [host for record in records if rng.random() < 3 * scale and (host := _host(record))]
    return hosts + [
        _Host(simulated_clip(rng, 1, plain=True), _HEALTHY, index % FOLDS, "simulated")
        for index in range(len(hosts) // 9)
    ]


def _examples_of(host: _Host, donors: Sequence[Clip], n: int, seed: int, scale: float) -> Examples:
    rng = np.random.default_rng([seed, 3, n + 1])
    made = np.fromiter(_turns(rng, host, scale), bool)
    views = [_view(rng, host, donors if added else None) for added in made]
    cycles_s = host.clip.cycles_s if host.whole_s is None else host.whole_s
    original = _features(host.clip.sound, cycles_s)
    features = np.array([view[0] for view in views], np.float16).reshape(-1, *original.shape)
    labels = np.array([view[1] for view in views], np.float32).reshape(-1, len(QUESTIONS))
    if host.subset != "simulated":
        lost_db = (contrast_db(original) - contrast_db(features))[:, _MASKED_BANDS].mean(axis=1)
        labels[~made, QUESTIONS.index("masked")] = np.clip(lost_db[~made] / _MASKED_DB, 0, 1)
    fold, subset, index = (np.full(len(made), each) for each in (host.fold, host.subset, n))
    path = np.array([view[2] for view in views], str)
    return Examples(features, labels, fold, subset, path, made, original[None], index)


def _joined(parts: Sequence[Examples]) -> Examples:
    columns = ([getattr(part, field.name) for part in parts] for field in fields(Examples))
    return Examples(*map(np.concatenate, columns))


def labels_of(record: ChestRecord) -> Labels:
    """CirCor's murmurs; in PhysioNet, none for a normal heart, and one for set c's valve disease.

    Neither set labels gallops, clicks or splits. They are taken to be absent where nothing else
    is wrong, which holds for all but the faint ones.
    """
    brief = dict.fromkeys(FINDINGS[2:], 0.0)
    if record.subset != "circor":
        if not record.abnormal:
            return _HEALTHY
        valve = {"murmur": 1.0, "systolic_murmur": 1.0} if record.diagnosis in ("MR", "AS") else {}
        return {"abnormal": 1.0, **valve}
    if record.visit_murmur == "Absent":
        return _NO_FINDING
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
    whole_s = _served_cycles(sound, cycles_s) if record.subset == "circor" else None
    clip = replace(clip, cycles_s=cycles_s)
    return _Host(clip, labels_of(record), record.fold, record.subset, whole_s)


def _served_cycles(sound: Floats, annotated_s: Floats) -> Floats | None:
    """The beat network's cycles, if they are the annotator's where there are any.

    CirCor annotates the clearest stretch alone, and the product meets the cries around it.
    """
    cycles_s = follow_heart(sound, heart_model("chest")).beats.cycles_s
    if len(cycles_s) < len(annotated_s):
        return None
    misses_s = np.abs(annotated_s[:, None] - cycles_s).max(axis=2).min(axis=1)
    return cycles_s if np.mean(misses_s < 0.06) >= 0.7 else None


def _turns(rng: np.random.Generator, host: _Host, scale: float) -> Iterator[bool]:
    """For each view of this host, whether findings are to be added."""
    murmur = host.labels.get("murmur")
    plain = _MURMUR_VIEWS if murmur else _OTHER_VIEWS
    made = 0 if murmur is None else _MADE_VIEWS * (4 if host.subset == "simulated" else 1)
    thinning = min(1, scale) * (0.5 if host.subset == "e" else 1)
    for added, views in ((False, plain), (True, made)):
        yield from [added] * int(views * thinning + rng.random())


def _view(
    rng: np.random.Generator, host: _Host, donors: Sequence[Clip] | None
) -> tuple[Floats, list[float], str]:
    clip, longest_s, labels = host.clip, _LONGEST_S, dict(host.labels)
    if donors is None and host.whole_s is not None and rng.random() < 0.7:
        clip, longest_s = replace(clip, cycles_s=host.whole_s), _LONGEST_WHOLE_S
    sound, cycles_s = _excerpt(rng, clip, longest_s, adult=donors is not None)
    if labels.get("murmur") == 0 and rng.random() < (0.08 if donors is None else 0.3):
        sound = _quieter_room(sound, rng)
    if donors is not None:
        sound = sound + _findings(rng, sound, cycles_s, labels, donors or [host.clip])
    if rng.random() < (0.04 if donors is None else 0.14):
        sound, cycles_s = _looped(sound, cycles_s)
    family, delay_s = list(_PATHS)[rng.choice(len(_PATHS), p=list(_PATHS.values()))], 0.0
    if donors is not None and rng.random() < 0.3:
        family = "stethoscope"
    if family == "real_ear" and rng.random() < LONG_EXAM_SHARE:
        sound, cycles_s = _repeated(sound, cycles_s, rng.uniform(*LONG_EXAM_S))
    elif family in _NOISY and rng.random() < 0.7:
        sound, cycles_s = _repeated(sound, cycles_s, rng.uniform(15, 30))
    if family:
        sound, delay_s = through(family, sound, rng, s1_s=cycles_s[:, 0], s2_s=cycles_s[:, 1])
    if family == "real_ear":
        sound = without_hum(sound, RATE_HZ, find_hum(sound, RATE_HZ))
    # The served beats are off by a little in common, and in a dull sound each by a little more.
    offsets_s = rng.normal(0, 0.008, 2)[[0, 1, 0]] + delay_s
    cycles_s = cycles_s + offsets_s + rng.normal(0, rng.uniform(0, 0.005), cycles_s.shape)
    answers = [labels.get(name, np.nan) for name in QUESTIONS]
    return _features(sound, cycles_s), answers, family or "none"


def _features(sound: Floats, cycles_s: Floats) -> Floats:
    return features_of(take_picture(prepare(sound, RATE_HZ), cycles_s)).astype(np.float16)


def _excerpt(
    rng: np.random.Generator, clip: Clip, longest_s: float, *, adult: bool
) -> tuple[Floats, Floats]:
    """A run of beats, played faster or slower. A child's is slowed more often than not."""
    cycles_s = clip.cycles_s
    period_s = np.median(cycles_s[:, 2] - cycles_s[:, 0])
    count = min(len(cycles_s), max(3, round(rng.uniform(longest_s / 4, longest_s) / period_s)))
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
