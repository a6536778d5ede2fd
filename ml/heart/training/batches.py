"""Augmented examples for the heart networks.

An example is a list of moments in a clip, each heard through the analysis window. Choosing
the moments unevenly changes the rate and the rhythm without changing the pitch.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ml.heart.training.clips import Clip
from signals.audio import Floats
from signals.pcg.features import (
    BANDS_HZ,
    FRAME_RATE_HZ,
    RATE_HZ,
    SHORT_BANDS,
    WINDOW,
    fourier_basis,
    log_power,
    power_of,
)
from signals.pcg.labels import MURMUR_SPANS, Source, State

UNKNOWN = -1
PITCHES = (0.84, 0.9, 0.95, 1.0, 1.0, 1.05, 1.11, 1.19)
_OCTAVES = np.log2(BANDS_HZ / 80)
_RIPPLES = np.array([np.cos(k * 0.7 * _OCTAVES + shift) for k in (1, 2, 3) for shift in (0, 1.57)])


@dataclass
class Example:
    """Features and targets. An unknown class is UNKNOWN, and an unknown probability NaN."""

    features: Floats
    state: NDArray[np.int64]
    source: NDArray[np.int64]
    clear: Floats
    evidence: Floats
    murmur: float = np.nan
    abnormal: float = np.nan
    abnormal_weight: float = 1.0


class Sampler:
    def __init__(
        self, hearts: Sequence[Clip], noises: Sequence[Clip], *, add_murmurs: bool
    ) -> None:
        self._hearts, self._noises = _Pool(hearts), _Pool(noises)
        self._add_murmurs = add_murmurs
        hiss = np.random.default_rng(0).normal(size=60 * RATE_HZ).astype(np.float32)
        self._hiss = Clip(hiss, 1.0, Source.SILENCE)

    def batch(self, rng: np.random.Generator, size: int, frames: int) -> dict[str, NDArray]:
        examples = [
            self._noise(rng, frames) if rng.random() < 0.14 else self._heart(rng, frames)
            for _ in range(size)
        ]
        return {
            field.name: np.stack([getattr(example, field.name) for example in examples])
            for field in fields(Example)
        }

    def _noise(self, rng: np.random.Generator, frames: int) -> Example:
        clip = self._noises.draw(rng)
        parts = _listen(rng, clip, _steady_moments(rng, clip, frames, 0.3))
        if rng.random() < 0.3:
            other = self._noises.draw(rng)
            extra = _listen(rng, other, _steady_moments(rng, other, frames, 0.3))
            parts += extra * _gain(parts, extra, rng.uniform(-30, -6))
        return Example(
            self._finish(rng, parts, colour_db=6),
            state=np.full(frames, UNKNOWN),
            source=np.full(frames, int(clip.source)),
            clear=np.zeros(frames),
            evidence=np.full(frames, np.nan),
        )

    def _heart(self, rng: np.random.Generator, frames: int) -> Example:
        clip = self._hearts.draw(rng)
        moments_s, natural = _heart_moments(rng, clip, frames)
        state, phase = _states_at(clip, moments_s)
        marked = state != UNKNOWN
        example = Example(
            _listen(rng, clip, moments_s),
            state,
            source=np.where(marked, Source.HEART, UNKNOWN),
            clear=marked.astype(float),
            evidence=np.where(marked & (clip.murmur == 0), 0.0, np.nan),
            murmur=clip.murmur,
            abnormal=clip.abnormal,
            abnormal_weight=clip.abnormal_weight * (1 if natural else 0.3),
        )
        if clip.murmur_span:
            start, end = clip.murmur_span
            sounding = (state == State.SYSTOLE) & (phase >= start) & (phase <= end)
            example.evidence = np.where(marked, sounding, np.nan)
        elif self._add_murmurs and clip.murmur == 0 and marked.mean() > 0.8 and rng.random() < 0.07:
            self._add_murmur(rng, example, phase)
        if rng.random() < 0.4:
            self._add_noise(rng, example)
        example.features = self._finish(rng, example.features, colour_db=2.5)
        return example

    def _add_murmur(self, rng: np.random.Generator, example: Example, phase: Floats) -> None:
        """The sets hold one late-systolic murmur and five diastolic ones, so some are made."""
        if rng.random() < 0.5:
            state, (start, end) = State.DIASTOLE, (rng.choice([0, 0, 0.15]), rng.uniform(0.5, 1))
        else:
            state, (start, end) = State.SYSTOLE, list(MURMUR_SPANS.values())[rng.integers(4)]
        shape = np.interp(phase, [start - 0.1, rng.uniform(start, end), end + 0.1], [0, 1, 0])
        shape = shape**0.6 * (example.state == state)
        band = np.exp(-(((_OCTAVES - rng.uniform(-0.2, 1.6)) / rng.uniform(0.7, 1.3)) ** 2))
        murmur = self._hiss_parts(rng, len(phase)) * np.tile(band, 2)
        quiet = example.features[example.state == State.DIASTOLE] * np.tile(band, 2)
        gain = max(
            _gain(example.features, murmur, rng.uniform(-24, 0)),
            _gain(quiet, murmur, 12) if len(quiet) else 0,
        )
        example.features += gain * shape[:, None] * murmur
        example.evidence = np.where(example.state == UNKNOWN, np.nan, shape > 0.3)
        example.murmur, example.abnormal, example.abnormal_weight = 1.0, 1.0, 0.3

    def _add_noise(self, rng: np.random.Generator, example: Example) -> None:
        """A background, a loud burst, or a stretch in which the heart is lost altogether."""
        clip, frames = self._noises.draw(rng), len(example.state)
        noise = _listen(rng, clip, _steady_moments(rng, clip, frames, 0.3))
        span, level_db, lost = slice(0, frames), rng.uniform(-25, 0), False
        if clip.source == Source.MOVEMENT and rng.random() < 0.5:
            level_db = rng.uniform(3, 25)
        elif rng.random() < 0.4:
            length = int(rng.uniform(0.1, 0.6) * frames)
            start = int(np.clip(rng.integers(-length // 2, frames), 0, frames - length))
            span, lost = slice(start, start + length), rng.random() < 0.4
            level_db = rng.uniform(-50, 10) if lost else rng.uniform(0, 25)
        heart = example.features[span]
        noise = noise[span] * _gain(example.features, noise, level_db)
        best_band = np.max(power_of(heart).mean(axis=0) / (power_of(noise).mean(axis=0) + 1e-20))
        if lost or best_band < 0.25 or (clip.source == Source.MOVEMENT and level_db > 6):
            example.source[span] = Source.SILENCE if level_db < -25 else clip.source
            example.state[span], example.clear[span] = UNKNOWN, 0
        elif level_db > 0:
            example.source[span], example.clear[span] = UNKNOWN, np.nan
        if lost or level_db > -8:
            example.evidence[span] = np.where(example.evidence[span] == 0, 0, np.nan)
            if len(heart) == frames:
                example.abnormal = np.nan
                example.murmur = 0.0 if example.murmur == 0 else np.nan
        example.features[span] = noise if lost else heart + noise

    def _hiss_parts(self, rng: np.random.Generator, frames: int) -> Floats:
        return _listen(rng, self._hiss, _steady_moments(rng, self._hiss, frames, 0))

    def _finish(self, rng: np.random.Generator, parts: Floats, colour_db: float) -> Floats:
        """Give the sound another sensor's frequency response and noise floor."""
        if rng.random() < 0.3:
            hiss = self._hiss_parts(rng, len(parts))
            parts = parts + hiss * _gain(parts, hiss, rng.uniform(-60, -30))
        response_db = random_response_db(rng, colour_db)
        return log_power(power_of(parts) * 10 ** (response_db / 10)).astype(np.float32)


def random_response_db(rng: np.random.Generator, colour_db: float) -> Floats:
    """A sensor's gain in each band: a tilt, ripples, and now and then a loss of bass."""
    response_db = colour_db * (rng.normal() * _OCTAVES + 0.5 * rng.normal(size=6) @ _RIPPLES)
    if rng.random() < 0.15:
        response_db -= 20 * np.log10(1 + (rng.uniform(20, 70) / BANDS_HZ) ** 3)
    return response_db.astype(np.float32)


class _Pool:
    def __init__(self, clips: Sequence[Clip]) -> None:
        self._clips, self._edges = clips, np.cumsum([clip.weight for clip in clips])

    def draw(self, rng: np.random.Generator) -> Clip:
        return self._clips[np.searchsorted(self._edges, rng.random() * self._edges[-1])]


def _gain(reference: Floats, other: Floats, level_db: float) -> float:
    """The factor that puts `other` at a level relative to `reference`."""
    wanted, own = (float(np.mean(parts[:, :SHORT_BANDS] ** 2)) for parts in (reference, other))
    return (10 ** (level_db / 10) * wanted / (own + 1e-14)) ** 0.5


def _listen(rng: np.random.Generator, clip: Clip, moments_s: Floats) -> Floats:
    samples = np.clip((moments_s * RATE_HZ).astype(int), 0, len(clip.sound) - 1)
    return clip.windows[samples] @ fourier_basis(PITCHES[rng.integers(len(PITCHES))])


def _steady_moments(rng: np.random.Generator, clip: Clip, frames: int, stretch: float) -> Floats:
    """Evenly spaced moments. A clip that is too short loops."""
    duration_s = len(clip.sound) / RATE_HZ
    moments_s = np.arange(frames) / FRAME_RATE_HZ * np.exp(rng.uniform(-stretch, stretch))
    return (moments_s + rng.uniform(0, max(duration_s - moments_s[-1], 0.5))) % duration_s


def _heart_moments(rng: np.random.Generator, clip: Clip, frames: int) -> tuple[Floats, bool]:
    """Moments at about the clip's own rhythm or at another; and whether it is its own."""
    start_s, end_s, state = clip.intervals.T
    firsts = clip.cycle_rows
    choice = rng.random()
    if choice < 0.75 or len(firsts) < 3:
        for _ in range(2):
            moments_s = _steady_moments(rng, clip, frames, 0.15)
            if len(state) == 0 or start_s[0] < moments_s[frames // 2] < end_s[-1]:
                break
        return moments_s, True

    beats = frames // 8
    order = rng.integers(len(firsts)) + np.arange(beats) * (choice < 0.95)
    rows = firsts[order % len(firsts), None] + np.arange(4)
    lengths_s = (end_s - start_s)[rows]
    scales = np.full((beats, 4), np.exp(rng.uniform(-0.3, 0.2)))
    if choice < 0.83:  # Any rate, from 30 bpm up.
        scales[:, 3] *= np.exp(rng.uniform(-0.5, np.log(1.6 / lengths_s[:, 3].mean())))
    elif choice < 0.90:  # Fibrillation.
        scales[:, 3] *= rng.lognormal(0.1, 0.4, beats)
    elif choice < 0.95:  # Early beats, each followed by a pause.
        early = np.flatnonzero(rng.random(beats - 1) < 0.25)
        scales[early, 3] *= 0.45
        scales[early + 1, 3] *= 1.8
    edges_s = np.append(0, np.cumsum(lengths_s * scales))
    time_s = (np.arange(frames) / FRAME_RATE_HZ + rng.uniform(0, edges_s[4])) % edges_s[-1]
    position = np.interp(time_s, edges_s, np.arange(len(edges_s)))
    index = position.astype(int)
    return start_s[rows.ravel()[index]] + (position - index) * lengths_s.ravel()[index], False


def _states_at(clip: Clip, moments_s: Floats) -> tuple[NDArray[np.int64], Floats]:
    """The state at each moment, and how far through that state the moment lies."""
    if len(clip.intervals) == 0:
        return np.full(len(moments_s), UNKNOWN), np.zeros(len(moments_s))
    rows = np.maximum(np.searchsorted(clip.intervals[:, 0], moments_s, side="right") - 1, 0)
    start_s, end_s, state = clip.intervals[rows].T
    phase = (moments_s - start_s) / np.maximum(end_s - start_s, 1 / WINDOW)
    return np.where((phase >= 0) & (phase < 1.05), state, UNKNOWN).astype(np.int64), phase
