"""Training clips as an earphone would hear them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from ml.heart.training.clips import Clip
from signals.audio import Floats
from signals.pcg.features import RATE_HZ, prepare
from signals.pcg.labels import Source, State
from signals.simulate.ear_channel import EarChannel, simulate_ear
from signals.simulate.footsteps import simulate_feet

_LONGEST_S = 12


def ear_hearts(clips: Sequence[Clip], seed: int) -> list[Clip]:
    """Annotated stretches through random ears, with more ears for the clips drawn more often."""
    rng = np.random.default_rng([seed, 1])
    annotated = [clip for clip in clips if len(clip.intervals) >= 12]
    usual_weight = np.mean([clip.weight for clip in annotated])
    heard = []
    for clip in tqdm(annotated, "simulating ears", mininterval=2):
        ears = int(np.ceil(1.3 * clip.weight / usual_weight))
        heard += [_through_ear(rng, clip, clip.weight / ears) for _ in range(ears)]
    return heard


def ear_noises(clips: Sequence[Clip], seed: int) -> list[Clip]:
    """Half of the noise goes through an ear; the rest reaches the microphone as it is."""
    rng = np.random.default_rng([seed, 2])

    def muffled(clip: Clip) -> Clip:
        sound = simulate_ear(clip.sound, RATE_HZ, EarChannel.random(rng), rng)
        return replace(clip, sound=prepare(sound, RATE_HZ))

    # Walking is the ear's worst interference, so a second simulator adds as much again.
    walks = [clip for clip in clips if clip.source == Source.MOVEMENT]
    clips = [*clips, *(replace(clip, sound=_footsteps(rng)) for clip in walks)]
    return [muffled(clip) if rng.random() < 0.5 else clip for clip in clips]


def _footsteps(rng: np.random.Generator) -> Floats:
    feet = simulate_feet(
        _LONGEST_S * RATE_HZ, rate_hz=RATE_HZ, rng=rng, jitter=rng.uniform(0, 0.05)
    )
    return prepare(
        feet.sum(axis=0) + rng.normal(0, 10 ** rng.uniform(-4, -2), feet.shape[1]), RATE_HZ
    )


def _through_ear(rng: np.random.Generator, clip: Clip, weight: float) -> Clip:
    first_s, last_s = clip.intervals[0, 0], min(clip.intervals[-1, 1], len(clip.sound) / RATE_HZ)
    start_s = round(rng.uniform(first_s, max(first_s, last_s - _LONGEST_S)), 3)
    end_s = min(last_s, start_s + _LONGEST_S)
    sound = clip.sound[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]
    inside = (clip.intervals[:, 1] > start_s) & (clip.intervals[:, 0] < end_s)
    intervals = clip.intervals[inside] - [start_s, start_s, 0]

    def centres_s(state: State) -> Floats:
        return intervals[intervals[:, 2] == state, :2].mean(axis=1)

    channel = EarChannel.random(rng)
    # A few go unchanged: a microphone in a sealed earbud can sound much like a stethoscope.
    if rng.random() < 0.93:
        sound = simulate_ear(
            sound, RATE_HZ, channel, rng, s1_s=centres_s(State.S1), s2_s=centres_s(State.S2)
        )
        intervals = intervals + np.array([channel.delay_s, channel.delay_s, 0])
    return replace(clip, sound=prepare(sound, RATE_HZ), weight=weight, intervals=intervals)
