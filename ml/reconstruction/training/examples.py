"""Endless pairs of chest sound and its simulated ear version."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import fft, ndimage

from ml.datasets.chest import S1, S2, ChestRecord, load_chest
from ml.datasets.noise import load_noise
from signals.audio import Floats
from signals.pcg.ear_input import BLOCK, RATE_HZ
from signals.simulate.channels import through
from signals.simulate.ear_channel import EarChannel, delayed, simulate_ear
from signals.simulate.ear_noise import log_uniform, unit_rms

LENGTH = 40 * BLOCK


class Part(IntEnum):
    """Where a sample lies in the cycle, if it is well clear of S1 and S2."""

    UNKNOWN = 0
    EARLY_SYSTOLE = 1
    LATE_SYSTOLE = 2
    DIASTOLE = 3


@dataclass(frozen=True, eq=False)
class Example:
    """Ear and chest sound, aligned, and each sample's `Part`. All have `LENGTH` samples."""

    ear: Floats
    chest: Floats
    parts: Floats = field(default_factory=lambda: np.zeros(LENGTH, np.float32))


@dataclass(frozen=True)
class _Beats:
    """A chest sound with the centres of its S1 and S2, in seconds."""

    sound: Floats
    s1_s: Floats
    s2_s: Floats

    def cut(self, start: int, count: int) -> "_Beats":
        def within(times_s: Floats) -> Floats:
            times_s = times_s - start / RATE_HZ
            return times_s[(times_s >= 0) & (times_s < count / RATE_HZ)]

        return _Beats(self.sound[start : start + count], within(self.s1_s), within(self.s2_s))

    def repeated(self, count: int) -> "_Beats":
        turns = np.arange(-(-count // len(self.sound)))[:, np.newaxis] * len(self.sound) / RATE_HZ
        times = ((turns + times_s).ravel() for times_s in (self.s1_s, self.s2_s))
        return _Beats(np.resize(self.sound, count), *times)

    def parts(self) -> Floats:
        parts = np.zeros(len(self.sound), np.float32)
        s1, s2 = (np.round(times_s * RATE_HZ).astype(int) for times_s in (self.s1_s, self.s2_s))
        for first, following in pairwise(s1):
            seconds = s2[(first < s2) & (s2 < following)]
            if len(seconds) == 1 and seconds[0] - first > 130 and following - first < 1600:
                start, end = first + 65, seconds[0] - 55
                parts[start : (start + end) // 2] = Part.EARLY_SYSTOLE
                parts[(start + end) // 2 : end] = Part.LATE_SYSTOLE
                parts[seconds[0] + 70 : following - 70] = Part.DIASTOLE
        return parts

    def annotated(self) -> "_Beats | None":
        """The longest run of whole cycles with no gap in the annotation."""
        if len(self.s1_s) < 4:
            return None
        periods_s = np.diff(self.s1_s)
        gaps = np.flatnonzero(periods_s > 1.9 * np.median(periods_s))
        run = max(np.split(self.s1_s, gaps + 1), key=len)
        start, end = (
            round((time_s - 0.12) * RATE_HZ) for time_s in (run[min(1, len(run) - 1)], run[-1])
        )
        return self.cut(start, end - start) if len(run) >= 4 and start >= 0 else None


class SimulatedExamples:
    """Draws from the training people of both chest sets, with murmurs drawn more often."""

    def __init__(self, data_dir: Path) -> None:
        records = load_chest(data_dir, "train")
        self.whole = [_read(record) for record in records]
        self.annotated = [beats.annotated() for beats in self.whole]
        self.normal = [False in (record.murmur, record.abnormal) for record in records]
        self.ambient = [clip.read(RATE_HZ) for clip in load_noise(data_dir, "train")]
        self.chances = np.cumsum(_chances(records))

    def draw(self, rng: np.random.Generator) -> Example:
        channel = EarChannel.random(rng)
        index = int(np.searchsorted(self.chances, rng.random() * self.chances[-1]))
        annotated = self.annotated[index]
        resonant = channel.pulse is None and rng.random() < 0.7
        pulsing = channel.pulse is not None and annotated is not None
        beats = annotated if annotated and pulsing else self.whole[index]
        beats = _stretch(beats, rng)
        chest = _other_stethoscope(
            beats.sound, rng, bright=rng.random() < (0.45 if pulsing else 0.05)
        )
        if self.normal[index] and rng.random() < (0.5 if pulsing else 0.1):
            chest = _quieter_room(chest, rng)
        if rng.random() < 0.015:
            chest, pulsing = (
                _other_stethoscope(rng.standard_normal(LENGTH), rng, bright=False),
                False,
            )
        ambient = self.ambient[rng.integers(len(self.ambient))] if rng.random() < 0.6 else None
        s1_s, s2_s = (beats.s1_s, beats.s2_s) if pulsing else (None, None)
        if resonant:
            ear, delay_s = through("resonant_ear", chest, rng, ambient=ambient)
        else:
            ear = simulate_ear(chest, RATE_HZ, channel, rng, s1_s=s1_s, s2_s=s2_s, ambient=ambient)
            delay_s = channel.delay_s
        chest, parts = (delayed(x, RATE_HZ, delay_s) for x in (chest, beats.parts()))
        if rng.random() < 0.12 and (cycle := _one_cycle(beats.s1_s, rng)):
            # Noise and hum that repeat with the beat, and a step at each join, as in a looped clip.
            start = rng.integers(LENGTH)
            return Example(
                *(np.resize(x[cycle], start + LENGTH)[start:] for x in (ear, chest, parts))
            )
        return Example(ear, chest, parts)


def _read(record: ChestRecord) -> _Beats:
    states = record.states()
    centres_s = states[:, :2].mean(axis=1)
    return _Beats(record.read(RATE_HZ), *(centres_s[states[:, 2] == state] for state in (S1, S2)))


def _chances(records: Sequence[ChestRecord]) -> list[float]:
    """Set e is most of PhysioNet and all from one kind of sensor, so it is drawn less."""
    return [
        (3.0 if record.murmur else 1.0)
        * (0.5 if record.subset == "e" else 1.0)
        * (1.0 if record.good_quality else 0.3)
        for record in records
    ]


def _stretch(beats: _Beats, rng: np.random.Generator) -> _Beats:
    """`LENGTH` samples from a random place, played up to 15% faster or slower."""
    count = int(rng.choice([4500, 4800, 5000, LENGTH, LENGTH, 5400, 5760]))
    if len(beats.sound) < count:
        beats = beats.repeated(count + len(beats.sound))
    beats = beats.cut(int(rng.integers(len(beats.sound) - count + 1)), count)
    sound = fft.irfft(fft.rfft(beats.sound), LENGTH)
    return _Beats(sound, beats.s1_s * LENGTH / count, beats.s2_s * LENGTH / count)


def _other_stethoscope(chest: Floats, rng: np.random.Generator, *, bright: bool) -> Floats:
    """The public sets are mostly duller than a diaphragm, which is flat from 30 to 250 Hz."""
    frequency_hz = fft.rfftfreq(len(chest), 1 / RATE_HZ).astype(np.float32)
    corner_hz = rng.uniform(20, 35) if bright else log_uniform(rng, 2, 20)
    gain = frequency_hz**2 / (frequency_hz**2 + corner_hz**2)
    if bright:
        gain *= (1 + (frequency_hz / 50) ** 2) ** rng.uniform(0.2, 0.7)
        gain /= 1 + ((frequency_hz / rng.uniform(200, 300)) ** 2) ** 3
    return unit_rms(fft.irfft(fft.rfft(chest.astype(np.float32)) * gain, len(chest)))


def _quieter_room(chest: Floats, rng: np.random.Generator) -> Floats:
    """Turn down what lies between the sounds. The public sets were recorded in noisy places.

    Without clean targets, the network takes the ear's own noise for the chest's and keeps it.
    """
    power = np.abs(ndimage.uniform_filter1d(ndimage.uniform_filter1d(chest**2, 25), 15))
    gain = np.minimum(power / (np.percentile(power, 94) + 1e-12), 1) ** rng.uniform(0.15, 0.5)
    return unit_rms(chest * gain)


def _one_cycle(s1_s: Floats, rng: np.random.Generator) -> slice | None:
    """One whole cycle from the middle of the example, cut in diastole."""
    if len(s1_s) < 4:
        return None
    onset_s, next_s = s1_s[len(s1_s) // 2 - 1 :][:2]
    lead_s = rng.uniform(0.1, 0.25) * (next_s - onset_s)
    start, end = (round((time_s - lead_s) * RATE_HZ) for time_s in (onset_s, next_s))
    return slice(start, end) if start >= 0 and 300 < end - start < 2000 else None
