"""A real heart's own sounds, set at other beat times."""

from dataclasses import dataclass

import numpy as np

from signals.audio import Floats

_FADE_S = 0.012


@dataclass(frozen=True, eq=False)
class Retimed:
    sound: Floats
    s1_s: Floats
    s2_s: Floats


def retime(
    sound: Floats,
    rate_hz: int,
    cycles_s: Floats,
    beats_s: Floats,
    duration_s: float,
    rng: np.random.Generator,
    *,
    faintness: float = 1.0,
    shortening: float = 0.4,
) -> Retimed:
    """Put one of the cycles, which are rows of S1, S2 and the next S1, at each of `beats_s`.

    A beat that comes early has had little time to fill. It is fainter, most of all its S2, and
    `faintness` scales that loss in decibels. Systole follows the interval to the power
    `shortening`. The heart's own diastoles fill what lies between.
    """
    count, fade = round(duration_s * rate_hz), round(_FADE_S * rate_hz)
    before_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    after_s = np.append(before_s[1:], before_s[-1])
    usual_s = np.quantile(before_s, 0.6)
    lateness = np.clip(before_s / usual_s / 0.92, 0.4, 1)
    own = cycles_s[(rng.integers(len(cycles_s)) + np.arange(len(beats_s))) % len(cycles_s)]
    speed = np.sqrt(before_s * usual_s) / np.median(cycles_s[:, 2] - cycles_s[:, 0])
    systoles_s = (own[:, 1] - own[:, 0]) * np.minimum(speed**shortening, 1.25)
    systoles_s = np.minimum(systoles_s, np.maximum(after_s - 0.11, 0.5 * after_s))
    gains = lateness[:, None] ** (faintness * np.array([1.2, 2.4]))
    gains *= rng.lognormal(0, 0.1, gains.shape)

    margin = 2 * rate_hz
    source = np.pad(sound, margin)
    mixed, cover = np.zeros((2, count + 2 * margin), np.float32)
    ramp = np.sin(np.linspace(0, np.pi / 2, 2 * fade, dtype=np.float32))

    def place(from_s: float, to_s: float, back_s: float, on_s: float, gain: float) -> None:
        back, on = round(back_s * rate_hz) + fade, round(on_s * rate_hz) + fade
        origin, target = (margin + round(time_s * rate_hz) for time_s in (from_s, to_s))
        if target - back < 0 or target + on > len(mixed):
            return
        taper = np.full(back + on, gain, np.float32)
        taper[: 2 * fade] *= ramp
        taper[-2 * fade :] *= ramp[::-1]
        mixed[target - back : target + on] += source[origin - back : origin + on] * taper
        cover[target - back : target + on] += taper**2

    for beat_s, (s1_s, s2_s, next_s), systole_s, gap_s, (first, second) in zip(
        beats_s, own, systoles_s, after_s, gains, strict=True
    ):
        tail_s = np.clip(min(next_s - s2_s - 0.1, gap_s - systole_s - 0.07), 0.055, 0.5)
        place(s1_s, beat_s, 0.07, systole_s / 2, first)
        place(s2_s, beat_s + systole_s, systole_s / 2, tail_s, second)
    bed = _diastoles(sound, rate_hz, cycles_s, len(mixed), rng)
    mixed += bed * np.sqrt(np.clip(1 - cover, 0, 1))
    return Retimed(mixed[margin:-margin], beats_s, beats_s + systoles_s)


def _diastoles(
    sound: Floats, rate_hz: int, cycles_s: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Overlapping grains from the middle of the diastoles."""
    hop = round(0.03 * rate_hz)
    rows = cycles_s[rng.integers(len(cycles_s), size=count // hop + 2)]
    centres_s = rows[:, 1] + (rows[:, 2] - rows[:, 1]) * rng.uniform(0.42, 0.6, len(rows))
    spans = (centres_s * rate_hz).astype(int)[:, None] + np.arange(-hop, hop)
    grains = sound.take(spans, mode="clip") * np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    grains *= rng.choice([-1, 1], (len(rows), 1))
    return (grains[:-1, hop:] + grains[1:, :hop]).ravel()[:count].astype(np.float32)
