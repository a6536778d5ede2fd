"""A track: one channel's states and beats, and whether they can be believed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ml.core.runtime import Model
from ml.heart.hearing import Hearing, decode_hearings
from signals.audio import Floats
from signals.pcg.beats import Beats, find_beats
from signals.pcg.episodes import EPISODE_S
from signals.pcg.features import FRAME_RATE_HZ, HOP, RATE_HZ
from signals.pcg.filters import mark_spikes
from signals.pcg.hsmm import StatePath
from signals.pcg.labels import Head, State
from signals.pcg.quality import main_reason
from signals.pcg.racing import RacingStretch
from signals.pcg.rhythm import shortest_pause_s
from signals.pcg.silences import Silence
from signals.pcg.spans import BadSpan, runs


@dataclass(frozen=True, eq=False)
class Track:
    sound: Floats
    """The prepared sound."""
    logits: Floats
    """The network's outputs, shaped (frames, Head.COUNT)."""
    beats: Beats
    no_heart: tuple[BadSpan, ...]
    spikes: tuple[BadSpan, ...]
    heart_frames: np.ndarray
    """True for the frames outside `no_heart`."""
    clarity: float
    """From 0 to 1: how plainly the best of the sound is a heartbeat."""
    usable: bool
    pulse: bool
    """Only a slow pulse is heard. `beats.s1_s` then times it, and there is no S2 to speak of."""
    possible_pauses_s: Floats
    """The start and end of each silence that may be a pause or a lost contact."""
    has_unclear_stretch: bool
    """For long enough to hide a pause or an episode, a heart is heard and cannot be timed."""
    racing: tuple[RacingStretch, ...] = ()
    too_fast: tuple[RacingStretch, ...] = ()
    """Those of `racing` whose beats cannot be told apart. They are in `no_heart` too."""

    @property
    def heart_share(self) -> float:
        return float(self.heart_frames.mean())

    @property
    def is_clear(self) -> bool:
        return self.usable and self.clarity >= 0.8 and self.heart_share > 0.95

    @property
    def merit(self) -> tuple[bool, bool, float]:
        """Sorts the better of two tracks of one recording last."""
        measured_s = float(np.diff(self.beats.intervals_s).sum())
        racing_s = sum(each.length_s for each in self.too_fast)
        heard = self.usable or bool(self.too_fast)
        return heard, not self.pulse, self.clarity * measured_s + 0.7 * racing_s

    @property
    def obstacle(self) -> str | None:
        """What is heard instead of the heart, if that fills much of the recording."""
        return main_reason(self.no_heart) if self.heart_share < 0.7 else None


def segment(hearings: Sequence[Hearing], model: Model) -> list[Track]:
    """Decode each hearing, and time and judge its beats."""
    paths, least_clarity = decode_hearings(hearings), model.settings["least_clarity"]
    return [_judged(*each, least_clarity) for each in zip(hearings, paths, strict=True)]


def _judged(heard: Hearing, path: StatePath, least_clarity: float) -> Track:
    sound, logits, state = heard.sound, heard.logits, heard.state
    no_heart, heart_frames, duration_s = heard.no_heart, heard.heart_frames, len(sound) / RATE_HZ
    sounding = heart_frames & ~heard.quiet_frames
    tells_pulse = logits.shape[1] == Head.COUNT and sounding.any()
    pulse = bool(tells_pulse and np.median(logits[sounding, Head.PULSE]) > 0)

    cycle_s = duration_s / max(1, np.sum(path.states == State.S1))
    heart_sound = sound * np.repeat(sounding, HOP)[: len(sound)]
    spikes = mark_spikes(heart_sound, RATE_HZ, window_s=max(0.5, 1.3 * cycle_s))
    beats = find_beats(sound, path, state, no_heart=no_heart, spikes=spikes, pulse=pulse)
    beats, possible_pauses_s = _with_silences(beats, heard.silences)

    agreement = state[np.arange(len(state)), path.frame_states()]
    # A quiet chest says nothing for a heart or against one.
    clarity = _best_stretch((agreement * heard.heart * heart_frames)[~heard.quiet_frames])
    measured = beats.intervals_s if pulse else beats.cycles_s
    # One beat of a heart at 20 bpm fills half of a live window.
    enough = len(measured) >= 2 or (
        len(measured) == 1 and (duration_s < 5 or np.ptp(measured) > 0.3 * duration_s)
    )
    return Track(
        *(sound, logits, beats, tuple(no_heart), tuple(spikes), heart_frames, clarity),
        usable=bool(enough and len(beats.intervals_s) and clarity >= least_clarity),
        pulse=pulse,
        possible_pauses_s=possible_pauses_s,
        has_unclear_stretch=_has_unclear_stretch(beats.intervals_s, heard.heart),
    )


def _with_silences(beats: Beats, silences: Sequence[Silence]) -> tuple[Beats, Floats]:
    """Let the silences decide which long intervals stand, and list the possible pauses.

    A quiet chest is an interval even beside an unsure beat. Any other has beats that were missed.
    """
    lengths_s, possible_s = np.diff(beats.intervals_s)[:, 0], []
    intervals_s = beats.intervals_s[lengths_s < shortest_pause_s(lengths_s) + 0.05]
    for each in silences:
        ends_s = np.array([each.start_s, each.end_s])
        apart_s = np.abs(beats.s1_s[:, None] - ends_s)
        if each.cause == "quiet_chest" and (apart_s < 0.15).any(axis=0).all():
            start_s, end_s = beats.s1_s[apart_s.argmin(axis=0)]
            before, after = intervals_s[:, 1] <= start_s, intervals_s[:, 0] >= end_s
            intervals_s = np.vstack([intervals_s[before], [start_s, end_s], intervals_s[after]])
        elif each.cause != "lost_contact" and each.is_long:
            possible_s.append(ends_s)
    return replace(beats, intervals_s=intervals_s), np.reshape(possible_s, (-1, 2))


def _has_unclear_stretch(intervals_s: Floats, heart: Floats) -> bool:
    lengths_s = np.diff(intervals_s)
    # Noise in a pause can pass for a beat or two, which leave more than one beat's room.
    if len(lengths_s) and lengths_s.max() > 2.15 * np.median(lengths_s):
        return True
    frames_s, size = np.arange(len(heart)) / FRAME_RATE_HZ, round(EPISODE_S * FRAME_RATE_HZ)
    timed = np.searchsorted(intervals_s.ravel(), frames_s) % 2 == 1
    untimed = (heart > 0.5) & ~timed
    so_far = np.cumsum(untimed)
    longest = max((b - a for a, b in runs(untimed) if a > 0 and b < len(heart)), default=0)
    return longest >= 3 * FRAME_RATE_HZ or bool((so_far[size:] - so_far[:-size] > 0.6 * size).any())


def _best_stretch(score: Floats) -> float:
    """The mean over the best third of the seconds, but over at least 4 and at most 30 of them."""
    seconds = np.array_split(score, max(1, len(score) // FRAME_RATE_HZ))
    count = np.clip(len(seconds) // 3, 4, 30)
    return float(np.sort([second.mean() for second in seconds])[-count:].mean())
