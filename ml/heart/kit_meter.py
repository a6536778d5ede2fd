"""How well an ear is heard while it streams, and whether more beats would show more."""

import math
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from ml.heart.live import LiveReading
from ml.heart.murmur_result import WELL_HEARD_DB, hearing_advice, picture_without_hum
from signals.audio import Audio, Floats
from signals.messages import Message
from signals.pcg import murmurs
from signals.pcg.beat_gain import cycles_of
from signals.pcg.picture import TREBLE_RATE_HZ, Picture, pooled

_EVERY_S, _RECENT = 5.0, 3
_FEWEST_CYCLES, _ENOUGH_CYCLES = 2, 12
_STEP_S, _WORTHWHILE_DB = 30.0, 0.5
"""Another step is worth its time if the last one lowered the limit by this much."""
_LONGEST_S = 180.0


@dataclass(eq=False)
class KitMeter:
    """One stream's figures. The recent beats give the first two, so that they follow a change."""

    heart_over_noise_db: float | None = None
    advice: Message | None = None
    """Where the heart is faint, the one thing to change."""
    more_beats_help: bool = False
    _read_to_s: float = -math.inf
    _recent: dict[int, list[Picture]] = field(default_factory=dict)
    _whole: dict[int, Picture] = field(default_factory=dict)
    _limits: list[tuple[float, float]] = field(default_factory=list)
    """Times, each with `sampling_limit_db` of all the beats until then."""

    def update(self, window: Audio, reading: LiveReading, start_s: float) -> None:
        """Take the stream's latest window and its reading. Most calls cost nothing."""
        now_s = start_s + window.duration_s
        cycles_s = cycles_of(np.array(reading.s1_s), np.array(reading.s2_s), math.inf)[:-1]
        if now_s - self._read_to_s >= _EVERY_S and len(cycles_s) >= _FEWEST_CYCLES:
            self._read_to_s = now_s
            self._measure(window, cycles_s, now_s)
        elif now_s - self._read_to_s > _RECENT * _EVERY_S:  # An old figure must not pass for new.
            self.heart_over_noise_db, self.advice, self._recent = None, None, {}
        self.more_beats_help = now_s < _LONGEST_S and self._is_gaining(now_s)

    def _measure(self, window: Audio, cycles_s: Floats, now_s: float) -> None:
        ears = Audio(np.nan_to_num(window.samples, posinf=0, neginf=0), window.rate_hz)
        ears, heard = ears.resampled(TREBLE_RATE_HZ), []
        for channel in ears.distinct_channels()[:2]:
            picture, hum = picture_without_hum(ears.samples[channel], cycles_s)
            self._recent[channel] = [*self._recent.get(channel, ()), picture][-_RECENT:]
            heard.append((reduce(pooled, self._recent[channel]), hum))
            if now_s < _LONGEST_S:
                whole = self._whole.get(channel)
                self._whole[channel] = pooled(whole, picture) if whole else picture
        if not heard:
            return
        heard.sort(key=lambda each: -murmurs.heart_over_noise_db(each[0]))
        pictures, hums = zip(*heard, strict=True)
        self.heart_over_noise_db = round(murmurs.heart_over_noise_db(pictures[0]), 1)
        self.advice = hearing_advice(pictures, hums[0], "ear")
        if now_s < _LONGEST_S:
            self._limits.append((now_s, min(map(murmurs.sampling_limit_db, self._whole.values()))))

    def _is_gaining(self, now_s: float) -> bool:
        """Say whether noise still limits what would show, and the last step lowered that limit."""
        if not self._whole:
            return False
        best = min(self._whole.values(), key=murmurs.sampling_limit_db)
        is_clear = murmurs.heart_over_noise_db(best) >= WELL_HEARD_DB
        if is_clear and len(best.cycles_s) >= _ENOUGH_CYCLES:
            return False
        before_db = [limit_db for at_s, limit_db in self._limits if at_s <= now_s - _STEP_S]
        return not before_db or before_db[-1] - self._limits[-1][1] >= _WORTHWHILE_DB
