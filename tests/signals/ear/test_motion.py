import numpy as np
import pytest

from signals.ear.cancelling import cancel_difference
from signals.ear.periodic import cancel_adaptively, mean_period_s, remove_aperiodic
from signals.ear.separation import separate
from signals.simulate.footsteps import simulate_feet, simulate_two_ears
from signals.simulate.heart import simulate_heart

RATE_HZ = 1000
HEART = simulate_heart(duration_s=20, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=0).audio.samples[0]


def likeness(sound, truth):
    return np.corrcoef(sound.ravel(), truth.ravel())[0, 1]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("jitter", [0.0, 0.3])
def test_the_quieter_source_is_the_heart_however_steady_the_steps(seed, jitter):
    truth = simulate_two_ears(HEART, rate_hz=RATE_HZ, seed=seed).samples
    walking = simulate_two_ears(
        HEART, rate_hz=RATE_HZ, seed=seed, steps_ratio=4, step_jitter=jitter
    ).samples
    assert likeness(walking, truth) < 0.35
    assert likeness(separate(walking, rate_hz=RATE_HZ).heard(1), truth) > 0.9


def test_separation_keeps_the_length_and_level_of_a_lone_source():
    ears = 1e-4 * simulate_two_ears(HEART[:7013], rate_hz=RATE_HZ, seed=1, noise_db=50).samples
    heard = separate(ears, rate_hz=RATE_HZ).heard(0)
    assert np.std(heard - ears) < 0.3 * np.std(ears)


def test_steps_that_change_sides_are_cancelled_though_the_heart_differs_in_gain_and_delay():
    feet = simulate_feet(HEART.size, rate_hz=RATE_HZ, rng=np.random.default_rng(0), jitter=0.03)
    steps = feet + 0.5 * feet[::-1]
    ears = np.array([HEART, 0.8 * np.roll(HEART, 2)]) + 4 * HEART.std() * steps / steps.std()
    assert likeness(ears[0], HEART) < 0.35
    assert likeness(cancel_difference(ears, rate_hz=RATE_HZ)[0], HEART) > 0.75


def test_lms_cancels_a_filtered_reference_and_follows_a_change_of_path():
    reference = np.random.default_rng(0).normal(size=HEART.size) * 4 * HEART.std()
    path = np.where(np.arange(HEART.size) < HEART.size // 3, 1.0, -0.7)
    cleaned = cancel_adaptively(HEART + path * np.roll(reference, 3), reference, rate_hz=RATE_HZ)
    assert likeness(cleaned[-5000:], HEART[-5000:]) > 0.9


def test_the_papers_method_works_when_the_heart_repeats_exactly_and_motion_does_not():
    heart = np.tile(HEART[:850], 30)
    truth = simulate_two_ears(heart, rate_hz=RATE_HZ, seed=2).samples
    moving = simulate_two_ears(heart, rate_hz=RATE_HZ, seed=2, steps_ratio=4, step_jitter=0.3)
    assert mean_period_s(truth, rate_hz=RATE_HZ) == pytest.approx(0.85, abs=0.02)
    assert likeness(remove_aperiodic(moving.samples, rate_hz=RATE_HZ), truth) > 0.7
