"""Recordings with a known pause, spell, rate or lost contact, made from real heart sounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from ml.datasets.chest import ChestRecord, whole_cycles
from signals.audio import Floats
from signals.pcg.quality import Kind
from signals.simulate.check_channels import RATE_HZ, linear_ear
from signals.simulate.lost_contact import Loss, lose_contact
from signals.simulate.pasting import paste_beats
from signals.simulate.retiming import retime
from signals.simulate.rhythms import breathing_beats, steady_beats


@dataclass(frozen=True, eq=False)
class Scene:
    beats_s: Floats
    rate_bpm: float
    """The true rate of the spell, or else of the whole."""
    span_s: tuple[float, float] = (0.0, 0.0)
    """The pause, the spell or the lost contact."""
    loss: Loss | None = None


def pause(rng: np.random.Generator) -> Scene:
    rate_bpm = rng.uniform(50, 120)
    before_s, after_s = (steady_beats(rng, rng.uniform(8, 20), rate_bpm) for _ in range(2))
    end_s = before_s[-1] + rng.uniform(3, 8)
    return Scene(np.append(before_s, end_s + after_s), rate_bpm, (before_s[-1], end_s))


def lost_contact(rng: np.random.Generator) -> Scene:
    rate_bpm, start_s = rng.uniform(50, 120), rng.uniform(8, 20)
    span_s, loss = (start_s, start_s + rng.uniform(2, 8)), get_args(Loss)[rng.integers(4)]
    return Scene(steady_beats(rng, 36, rate_bpm), rate_bpm, span_s, loss)


def spell(rng: np.random.Generator) -> Scene:
    rest_bpm = rng.uniform(62, 90)
    rate_bpm = rng.uniform(25, 38) if rng.random() < 0.4 else rng.uniform(140, 220)
    before_s, after_s = (steady_beats(rng, rng.uniform(10, 25), rest_bpm) for _ in range(2))
    during_s = before_s[-1] + steady_beats(rng, rng.uniform(9, 16), rate_bpm)
    beats_s = np.concatenate([before_s[:-1], during_s[:-1], during_s[-1] + after_s])
    return Scene(beats_s, rate_bpm, (during_s[0], during_s[-1]))


def breathing(rng: np.random.Generator) -> Scene:
    rate_bpm, swing, breath_s = rng.uniform(58, 100), rng.uniform(0.1, 0.22), rng.uniform(3, 7)
    return Scene(breathing_beats(rng, rng.choice([30, 60]), rate_bpm, swing, breath_s), rate_bpm)


def steady(slowest_bpm: float, fastest_bpm: float) -> Callable[[np.random.Generator], Scene]:
    def scene(rng: np.random.Generator) -> Scene:
        rate_bpm = rng.uniform(slowest_bpm, fastest_bpm)
        return Scene(steady_beats(rng, 25, rate_bpm), rate_bpm)

    return scene


def render(
    scene: Scene, voice: ChestRecord, kind: Kind, rng: np.random.Generator, *, pasted: bool
) -> tuple[Scene, Floats]:
    """Return the scene on the sound's clock, and the sound at `RATE_HZ`."""
    lead_s = rng.uniform(0.2, 0.6)
    start_s, end_s = scene.span_s
    scene = replace(
        scene, beats_s=scene.beats_s + lead_s, span_s=(start_s + lead_s, end_s + lead_s)
    )
    parts = (voice.read(RATE_HZ), RATE_HZ, whole_cycles(voice.states()), scene.beats_s)
    duration_s = scene.beats_s[-1] + 0.5
    sound = (
        paste_beats(*parts, duration_s, rng) if pasted else retime(*parts, duration_s, rng).sound
    )
    if kind == "ear":
        sound = linear_ear(sound, rng)
    if scene.loss:
        sound = lose_contact(sound, RATE_HZ, *scene.span_s, scene.loss, rng)
    return scene, sound
