from functools import cache

import numpy as np
import pytest

from ml.heart.ears import best_ear_track
from ml.heart.pipeline import analyze_heart
from ml.heart.track import heart_model
from ml.heart.wording import MOTION_REMOVED
from signals.audio import Audio
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.footsteps import simulate_feet, simulate_two_ears
from signals.simulate.heart import simulate_heart

RATE_HZ = 1000


@cache
def ear_heart():
    heart = simulate_heart(duration_s=15, rate_hz=RATE_HZ, heart_rate_bpm=68, seed=0)
    sound = simulate_ear(heart.audio.samples[0], RATE_HZ, MILD, np.random.default_rng(0))
    return sound, heart.s1_s + MILD.delay_s


def two_ears(seed, **conditions):
    return simulate_two_ears(ear_heart()[0], rate_hz=RATE_HZ, seed=seed, **conditions)


def share_found(s1_s):
    return np.mean(np.abs(np.array(s1_s)[:, None] - ear_heart()[1]).min(axis=0) < 0.06)


@pytest.mark.parametrize(("rate_hz", "gain", "jitter"), [(44_100, -1e-3, 0.0), (4000, 1.0, 0.3)])
def test_the_heart_is_found_under_steps_four_times_as_strong(rate_hz, gain, jitter):
    walking = two_ears(1, steps_ratio=4, step_jitter=jitter).resampled(rate_hz)
    outcome = analyze_heart(Audio(gain * walking.samples + 0.01, rate_hz), kind="ear")
    assert share_found(outcome.result.s1_s) > 0.85
    assert outcome.result.heart_rate_bpm == pytest.approx(68, abs=3)
    assert MOTION_REMOVED in outcome.result.warnings


def test_the_heart_is_found_when_each_foot_is_louder_in_its_own_ear():
    heart = ear_heart()[0]
    feet = simulate_feet(heart.size, rate_hz=RATE_HZ, rng=np.random.default_rng(2), jitter=0.03)
    steps = feet + 0.5 * feet[::-1]
    ears = Audio(heart + 4 * heart.std() * steps / steps.std(), RATE_HZ)
    assert share_found(best_ear_track(ears, heart_model("ear")).track.beats.s1_s) > 0.85


@pytest.mark.parametrize("seed", range(3))
def test_a_wearer_at_rest_is_left_alone(seed):
    ear = best_ear_track(two_ears(seed), heart_model("ear"))
    assert ear.track.usable
    assert not ear.motion_removed


@pytest.mark.parametrize("seed", range(6))
def test_what_is_left_of_steps_is_not_taken_for_a_heart(seed):
    drowned = two_ears(seed, steps_ratio=1000, feet_differ=0.1, noise_db=-20)
    assert not best_ear_track(drowned, heart_model("ear")).track.usable


def test_the_sound_without_the_steps_is_kept_and_alone_shows_the_beats():
    outcome = analyze_heart(two_ears(1, steps_ratio=4), kind="ear")
    result, raw = outcome.result, outcome.raw
    assert result.raw_channels == (2, 0, 1)
    assert [result.shows_beats(channel) for channel in range(3)] == [False, False, True]
    near_s1 = (np.array(result.s1_s[1:-1])[:, None] * raw.rate_hz).astype(int) + np.arange(-80, 80)
    over_the_rest = raw.samples[:, near_s1].std(axis=(1, 2)) / raw.samples.std(axis=1)
    assert over_the_rest[2] > 1.5 > over_the_rest[0]
