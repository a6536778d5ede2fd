"""Silences, given the states that the network would hear."""

import numpy as np
import pytest

from signals.pcg.features import FRAME_RATE_HZ, RATE_HZ, prepare
from signals.pcg.labels import State
from signals.pcg.silences import find_silences
from signals.simulate.heart import simulate_heart


@pytest.mark.parametrize(
    ("first_s", "causes"), [(0, {"quiet_chest", "unknown"}), (0.4, {"quiet_chest"})]
)
def test_a_pause_after_the_first_beat_is_found_even_if_that_is_on_the_first_frame(first_s, causes):
    s1_s = first_s + np.append(0, 5 + 0.8 * np.arange(12))
    heart = simulate_heart(duration_s=15, rate_hz=RATE_HZ, heart_rate_bpm=75, seed=1, s1_s=s1_s)
    frames_s = np.arange(15 * FRAME_RATE_HZ) / FRAME_RATE_HZ
    states = np.full(len(frames_s), State.DIASTOLE)
    for first, second in zip(heart.s1_s, heart.s2_s, strict=True):
        states[(first < frames_s) & (frames_s < second)] = State.SYSTOLE
        states[np.abs(frames_s - first) < 0.01] = State.S1
        states[np.abs(frames_s - second) < 0.04] = State.S2
    sound, heard = prepare(heart.audio.samples[0], RATE_HZ), np.ones(len(states))
    (silence,) = find_silences(sound, np.eye(len(State))[states], heard, [], heard < 0)
    assert (silence.start_s, silence.end_s) == pytest.approx(s1_s[:2], abs=0.03)
    assert silence.cause in causes
    assert silence.is_long


@pytest.mark.parametrize("period", [2, 3, 5])
def test_a_flicker_of_first_sounds_leaves_the_rest_a_silence(period):
    states = np.full(10 * FRAME_RATE_HZ, State.DIASTOLE)
    states[50 : 50 + 10 * period : period] = State.S1
    loudness = np.repeat(1 + 20 * (states == State.S1), RATE_HZ // FRAME_RATE_HZ)
    sound, heard = np.random.default_rng(0).normal(0, loudness), np.ones(len(states))
    (silence,) = find_silences(sound, np.eye(len(State))[states], heard, [], heard > 0)
    assert (silence.cause, silence.end_s) == ("unknown", pytest.approx(10, abs=0.05))
