"""Endless examples for the beat network: hearts at any rhythm, through any path, in any noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import NDArray
from scipy import fft

from ml.datasets.chest import S1, S2, states_of, whole_cycles
from ml.heart.training.clips import Clip, Pool
from signals.audio import Floats
from signals.pcg.features import FRAME_RATE_HZ, HOP, RATE_HZ, frame_features, prepare
from signals.pcg.labels import Source
from signals.simulate import added_sounds, rhythms
from signals.simulate.channels import Family, through
from signals.simulate.ear_noise import log_uniform, unit_rms
from signals.simulate.ear_pulse import simulate_ear_pulse, slow_noise
from signals.simulate.heart import usual_systole_s
from signals.simulate.retiming import retime

UNKNOWN = -1
_PATHS: dict[Family | None, float] = {
    None: 0.1,
    "stethoscope": 0.25,
    "phone": 0.11,
    "damped_ear": 0.24,
    "resonant_ear": 0.26,
    "muffled": 0.04,
}


@dataclass
class Example:
    """A sound, and each frame's targets. An unknown class is UNKNOWN, and a probability NaN."""

    sound: Floats
    state: NDArray[np.int64]
    source: NDArray[np.int64]
    pulse: Floats


class Sampler:
    def __init__(
        self, hearts: Sequence[Clip], noises: Sequence[Clip], beat_times_s: Sequence[Floats]
    ) -> None:
        self._hearts, self._noises = Pool(hearts), Pool(noises)
        self._murmurs = Pool([clip for clip in hearts if clip.loud_murmur] or hearts)
        self._walks = Pool([clip for clip in noises if clip.source == Source.MOVEMENT])
        self._beat_times_s = beat_times_s

    def batch(self, rng: np.random.Generator, size: int, frames: int) -> dict[str, NDArray]:
        makers = (self._heart, self._noise, self._pulse, self._slow_noise)
        chosen = rng.choice(len(makers), size, p=[0.77, 0.12, 0.075, 0.035])
        examples = [makers[index](rng, frames * HOP) for index in chosen]
        features = [frame_features(prepare(example.sound, RATE_HZ)) for example in examples]
        targets = {
            name: np.stack([getattr(example, name) for example in examples])
            for name in ("state", "source", "pulse")
        }
        return {"features": np.stack(features), **targets}

    def _heart(self, rng: np.random.Generator, count: int) -> Example:
        clip = self._hearts.draw(rng)
        as_it_was = rng.random() < 0.52
        sound, states = _excerpt(rng, clip, count) if as_it_was else self._retimed(rng, clip, count)
        if len(cycles_s := whole_cycles(states)) >= 2:
            sound = sound + self._findings(rng, sound, cycles_s)
        s1_s, s2_s = (states[states[:, 2] == state, :2].mean(axis=1) for state in (S1, S2))
        family, delay_s = _path(rng), 0.0
        if family:
            ambient = self._stretch(rng, self._noises.draw(rng), count)
            sound, delay_s = through(family, sound, rng, s1_s=s1_s, s2_s=s2_s, ambient=ambient)
        sound = unit_rms(sound)
        if len(cycles_s) >= 3 and family != "muffled" and rng.random() < 0.06:
            lags_s = cycles_s[:, 1] - cycles_s[:, 0]
            beats_s = cycles_s[:, 0] + rng.uniform(0.04, 0.16)
            pulse = simulate_ear_pulse(beats_s, lags_s, count, RATE_HZ, rng)
            sound = sound + pulse * log_uniform(rng, 1, 15)
        example = _labelled(sound, states, delay_s, pulse=0.0)
        if rng.random() < 0.3:
            self._add_noise(rng, example)
        return example

    def _retimed(self, rng: np.random.Generator, clip: Clip, count: int) -> tuple[Floats, Floats]:
        beats_s = self._beats_s(rng, count)
        usual_s = np.median(np.diff(beats_s))
        own_s = np.median(np.diff(clip.cycles_s), axis=0)
        speed = usual_s / own_s.sum()
        shortening = rng.choice([0, rng.uniform(0.2, 0.7)], p=[0.25, 0.75])
        if own_s[0] * speed**shortening > 0.6 * usual_s and speed < 1:
            shortening = np.log(0.6 * usual_s / own_s[0]) / np.log(speed)
        heart = retime(
            *(clip.sound, RATE_HZ, clip.cycles_s, beats_s, count / RATE_HZ, rng),
            faintness=rng.uniform(0.2, 1.8),
            shortening=shortening,
        )
        return heart.sound, states_of(heart.s1_s, heart.s2_s, clip.half_widths_s())

    def _beats_s(self, rng: np.random.Generator, count: int) -> Floats:
        """Beat times from before the example's start to past its end."""
        choice, period_s = rng.random(), 60 / log_uniform(rng, 50, 150)
        if choice < 0.45 and self._beat_times_s:
            real_s = np.diff(self._beat_times_s[int(rng.integers(len(self._beat_times_s)))])
            intervals_s = np.resize(np.roll(real_s, rng.integers(len(real_s))), 60)
            intervals_s = intervals_s * log_uniform(rng, 0.75, 1.2)
        elif choice < 0.62:
            intervals_s = rhythms.with_early_beats(rng, rhythms.sinus_intervals(rng, 60, period_s))
        elif choice < 0.76:
            intervals_s = rhythms.fibrillating_intervals(rng, 60, 0.85 * period_s)
        else:
            intervals_s = rhythms.sinus_intervals(rng, 60, 60 / log_uniform(rng, 28, 230))
            if rng.random() < 0.25:  # A pause.
                intervals_s[rng.integers(1, 6)] += rng.uniform(0.6, 2.5)
        beats_s = np.cumsum(np.maximum(intervals_s, 0.25))
        beats_s -= beats_s[0] + rng.uniform(0, min(intervals_s[1], 1.5))
        return beats_s[: max(3, np.searchsorted(beats_s, count / RATE_HZ) + 1)]

    def _findings(self, rng: np.random.Generator, sound: Floats, cycles_s: Floats) -> Floats:
        added = np.zeros_like(sound)
        if rng.random() < 0.2 and np.median(cycles_s[:, 2] - cycles_s[:, 0]) > 0.55:
            name = rng.choice(added_sounds.BRIEF_SOUNDS)
            added += added_sounds.brief_sound(name, sound, cycles_s, rng)
        if rng.random() < 0.14:
            donor = self._murmurs.draw(rng)
            texture = added_sounds.murmur_texture(donor.sound, donor.cycles_s, len(sound), rng)
            for phase in [["diastolic"], ["systolic"], ["systolic", "diastolic"]][rng.integers(3)]:
                added += added_sounds.murmur(phase, sound, cycles_s, texture, rng)
        return added

    def _pulse(self, rng: np.random.Generator, count: int) -> Example:
        beats_s = self._beats_s(rng, count)
        beats_s = beats_s * max(1, 0.36 / float(np.median(np.diff(beats_s))))
        systoles_s = np.minimum(
            usual_systole_s(float(np.median(np.diff(beats_s)))) * rng.uniform(0.9, 1.15),
            0.6 * np.diff(beats_s, append=np.inf),
        )
        sound = simulate_ear_pulse(beats_s, systoles_s, count, RATE_HZ, rng)
        sound += slow_noise(count, RATE_HZ, rng) * log_uniform(rng, 0.04, 0.9)
        states = states_of(beats_s, beats_s + systoles_s, [0.06, 0.05])
        return _labelled(_in_an_earbud(rng, sound), states, 0.0, pulse=1.0)

    def _slow_noise(self, rng: np.random.Generator, count: int) -> Example:
        """What else lies in the pulse's band: sway, and the bass of footsteps."""
        sound, source = slow_noise(count, RATE_HZ, rng), Source.NOISE
        if rng.random() < 0.7:
            steps = self._stretch(rng, self._walks.draw(rng), count)
            steps = unit_rms(_low_passed(steps, rng.uniform(11, 30), rng.uniform(4, 12)))
            sound, source = steps + sound * log_uniform(rng, 0.01, 0.4), Source.MOVEMENT
        return _no_heart(_in_an_earbud(rng, sound), source)

    def _noise(self, rng: np.random.Generator, count: int) -> Example:
        clip = self._noises.draw(rng)
        sound = self._stretch(rng, clip, count)
        if rng.random() < 0.3:
            sound = sound + self._stretch(rng, self._noises.draw(rng), count) * log_uniform(
                rng, 0.03, 0.5
            )
        family = _path(rng) if rng.random() < 0.7 else None
        return _no_heart(through(family, sound, rng)[0] if family else sound, clip.source)

    def _add_noise(self, rng: np.random.Generator, example: Example) -> None:
        """A background, a loud burst, or a stretch in which the heart is lost altogether."""
        clip, frames = self._noises.draw(rng), len(example.state)
        span, level_db, lost = slice(0, frames), rng.uniform(-28, -4), False
        if clip.source == Source.MOVEMENT and rng.random() < 0.5:
            level_db = rng.uniform(3, 25)
        elif rng.random() < 0.45:
            length = int(rng.uniform(0.1, 0.6) * frames)
            start = int(np.clip(rng.integers(-length // 2, frames), 0, frames - length))
            span, lost = slice(start, start + length), rng.random() < 0.45
            level_db = rng.uniform(-60, 10) if lost else rng.uniform(0, 25)
        samples = slice(span.start * HOP, span.stop * HOP)
        heart = example.sound[samples]
        noise = self._stretch(rng, clip, len(example.sound))[samples] * 10 ** (level_db / 20)
        drowned = np.max(_octave_power(heart) / (_octave_power(noise) + 1e-20)) < 0.25
        if lost or drowned or (clip.source == Source.MOVEMENT and level_db > 6):
            example.source[span] = Source.SILENCE if level_db < -25 else clip.source
            example.state[span], example.pulse[span] = UNKNOWN, np.nan
        elif level_db > 0:
            example.source[span] = UNKNOWN
        example.sound[samples] = noise if lost else heart + noise

    @staticmethod
    def _stretch(rng: np.random.Generator, clip: Clip, count: int) -> Floats:
        """A clip that is too short loops."""
        start = rng.integers(max(len(clip.sound) - count, RATE_HZ // 2))
        return unit_rms(clip.sound.take(np.arange(start, start + count), mode="wrap"))


def _path(rng: np.random.Generator) -> Family | None:
    return list(_PATHS)[rng.choice(len(_PATHS), p=list(_PATHS.values()))]


def _excerpt(rng: np.random.Generator, clip: Clip, count: int) -> tuple[Floats, Floats]:
    """A stretch round an annotated beat, played up to a quarter faster or slower."""
    speed = rng.choice([1, log_uniform(rng, 0.8, 1.25)], p=[0.3, 0.7])
    length = round(count * speed)
    first, last = clip.cycles_s[[0, -1], [0, 2]] * RATE_HZ + [-600, 600 - length]
    start = int(np.clip(rng.uniform(*sorted([first, last])), 0, max(0, len(clip.sound) - length)))
    sound = soxr.resample(
        clip.sound[start : start + length], speed, 1, "QQ" if speed == 1 else "MQ"
    )
    states = (clip.states - [start / RATE_HZ, start / RATE_HZ, 0]) / [speed, speed, 1]
    inside = (states[:, 1] > 0) & (states[:, 0] < min(len(sound), count) / RATE_HZ)
    return np.resize(sound, count), states[inside]


def _labelled(sound: Floats, states: Floats, delay_s: float, *, pulse: float) -> Example:
    moments_s = np.arange(len(sound) // HOP) / FRAME_RATE_HZ - delay_s
    states = np.vstack([[-np.inf, -np.inf, 0], states])
    _, end_s, state = states[np.searchsorted(states[:, 0], moments_s, side="right") - 1].T
    marked = moments_s < end_s + 0.005
    return Example(
        np.array(sound, np.float32),
        np.where(marked, state - S1, UNKNOWN).astype(np.int64),
        np.where(marked, Source.HEART, UNKNOWN),
        np.where(marked, pulse, np.nan),
    )


def _no_heart(sound: Floats, source: Source) -> Example:
    frames = len(sound) // HOP
    return Example(
        sound, np.full(frames, UNKNOWN), np.full(frames, source), np.full(frames, np.nan)
    )


def _in_an_earbud(rng: np.random.Generator, sound: Floats) -> Floats:
    """Slow sound, perhaps with some noise above it or with its top filtered off, and hiss."""
    if rng.random() < 0.5:
        murk = _low_passed(rng.standard_normal(len(sound)), rng.uniform(20, 50), rng.uniform(4, 10))
        swell = 1 + rng.uniform(0, 2) * np.abs(sound)
        sound = sound + unit_rms(murk * swell) * log_uniform(rng, 0.02, 0.3)
    if rng.random() < 0.5:
        sound = _low_passed(sound, rng.uniform(10, 30), rng.uniform(4, 16))
    return unit_rms(sound) + rng.standard_normal(len(sound)) * log_uniform(rng, 1e-4, 0.1)


def _low_passed(sound: Floats, cutoff_hz: float, order: float) -> Floats:
    size = fft.next_fast_len(len(sound) + RATE_HZ // 2, real=True)
    gain = 1 / (1 + (fft.rfftfreq(size, 1 / RATE_HZ) / cutoff_hz) ** order)
    return fft.irfft(fft.rfft(sound, size) * gain, size)[: len(sound)]


def _octave_power(sound: Floats) -> Floats:
    size = fft.next_fast_len(len(sound), real=True)
    edges = np.array([20, 40, 80, 160, 320]) * size // RATE_HZ
    return np.add.reduceat(np.abs(fft.rfft(sound, size)) ** 2, edges)[:-1]
