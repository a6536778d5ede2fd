"""The reconstruction of a stream, piece by piece."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ml.heart.carrying import carried_forward
from ml.heart.live import LiveReading, read_live
from ml.reconstruction.pipeline import Equalised
from signals.audio import Audio, Floats, resample
from signals.pcg import beat_gain, ear_input
from signals.pcg.beat_gain import FEWEST_BEATS, RATE_HZ, BeatGain

LOOKAHEAD_S = 0.9
"""Sound this close to a window's end is still to change."""
HISTORY_S = 10.0
"""What a window should hold before the first frame that is wanted of it."""

_READ_S, _LONGEST_CARRIED_S = 6.0, 4.5
_MOST_BEATS = 60


@dataclass(eq=False)
class LiveReconstruction:
    """One stream's reconstruction. It remembers the last minute's beats, which set the gain."""

    _beats: list[Floats] = field(default_factory=list)
    _gain: BeatGain | None = None
    _learnt_to_s: float = -math.inf
    _reading: LiveReading | None = None
    _read_from_s: float = 0.0
    _read_whole_s: float = -math.inf

    def piece(self, window: Audio, *, start_frame: int, next_frame: int) -> Floats:
        """Return the frames from `next_frame` that have settled, which may be none.

        `window` is one channel, from `start_frame` to now. Add the piece's length to `next_frame`
        for the next call, whose window should start `HISTORY_S` before that, or at frame 0.
        """
        if not 0 <= start_frame <= next_frame:
            raise ValueError(f"A window from frame {start_frame} does not hold frame {next_frame}.")
        frames_per_block = ear_input.BLOCK * window.rate_hz / ear_input.RATE_HZ
        grid_frame = round(math.ceil(start_frame / frames_per_block) * frames_per_block)
        first_frame = grid_frame if grid_frame <= next_frame else start_frame
        samples = window.samples[0, first_frame - start_frame :]
        settled = len(samples) - round(LOOKAHEAD_S * window.rate_hz)
        if settled <= next_frame - first_frame:
            return samples[:0]
        ear = Audio.mono(samples - samples[:1], window.rate_hz).resampled(RATE_HZ)
        sound = self._reconstructed(ear, first_frame / window.rate_hz)
        sound = resample(sound, RATE_HZ, window.rate_hz)
        return np.clip(sound[next_frame - first_frame : settled], -1, 1)

    def _reconstructed(self, ear: Audio, start_s: float) -> Floats:
        equalised = Equalised.of(ear.samples[0])
        cycles_s = self._cycles_s(ear, start_s)
        is_new = start_s + cycles_s[:, 1] > self._learnt_to_s
        new_s = cycles_s[is_new & (cycles_s[:, 2] < ear.duration_s - LOOKAHEAD_S)]
        if len(new_s):
            self._learnt_to_s = start_s + new_s[-1, 2]
            self._beats += list(equalised.by_phase(new_s).swapaxes(0, 1))
            del self._beats[:-_MOST_BEATS]
            if len(self._beats) >= FEWEST_BEATS:
                self._gain = BeatGain.of(*np.stack(self._beats, axis=1))
        return equalised.without_hiss(self._gain, cycles_s)

    def _cycles_s(self, ear: Audio, start_s: float) -> Floats:
        """Find the last seconds' beats. Steady ones are carried forward, which costs less."""
        recent = replace(ear, samples=ear.samples[:, -round(_READ_S * RATE_HZ) :])
        now_s, reading = start_s + ear.duration_s, None
        from_s = now_s - recent.duration_s
        if self._reading and now_s - self._read_whole_s < _LONGEST_CARRIED_S:
            reading = carried_forward(self._reading, recent, moved_s=from_s - self._read_from_s)
        if reading is None:
            reading, self._read_whole_s = read_live(recent, kind="ear"), now_s
        self._reading, self._read_from_s = reading, from_s
        s1_s, s2_s = (np.array(each) + from_s - start_s for each in (reading.s1_s, reading.s2_s))
        return beat_gain.cycles_of(s1_s, s2_s, ear.duration_s)
