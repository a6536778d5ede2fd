from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from signals.pcg.filters import band_pass
from signals.pcg.hum import find_hum, without_hum
from signals.simulate.heart import simulate_heart
from signals.simulate.real_ear import RealEar

RATE_HZ = 2000
CHEST = simulate_heart(duration_s=15, rate_hz=RATE_HZ, heart_rate_bpm=72, seed=3).audio.samples[0]


def heard(ear):
    sound = ear.hear(CHEST, RATE_HZ, np.random.default_rng(0))
    return sound / band_pass(sound, RATE_HZ, 10, 25).std()


@pytest.mark.parametrize("mains_hz", [49.8, 60.3])
@pytest.mark.parametrize("drift_hz", [0, 0.2])
def test_drifting_hum_is_taken_out(mains_hz, drift_hz):
    ear = RealEar(hum_db=10, mains_hz=mains_hz, drift_hz=drift_hz)
    humming, clean = heard(ear), heard(replace(ear, hum_db=None))
    lines = find_hum(humming, RATE_HZ)
    assert lines[0].hz == round(mains_hz)
    before, after = (
        np.std(sound - clean) for sound in (humming, without_hum(humming, RATE_HZ, lines))
    )
    assert after < before / 8


@pytest.mark.parametrize("bpm", [60, 150, 200])
def test_a_steady_heart_is_not_taken_for_hum(bpm):
    heart = simulate_heart(
        duration_s=15, rate_hz=RATE_HZ, heart_rate_bpm=bpm, seed=3, variability=0
    )
    assert find_hum(heart.audio.samples[0], RATE_HZ) == []


def test_silence_and_a_short_sound_hold_no_hum():
    assert find_hum(np.zeros(5 * RATE_HZ), RATE_HZ) == find_hum(CHEST[:100], RATE_HZ) == []


def test_the_real_ear_has_the_noise_that_was_measured():
    sound = RealEar(hum_db=None).hear(CHEST, RATE_HZ, np.random.default_rng(0))
    hz, density = signal.welch(sound / sound.std(), RATE_HZ, nperseg=200)
    assert 10 * np.log10(np.interp([250, 350], hz, density)) == pytest.approx([-58, -64], abs=1.5)
