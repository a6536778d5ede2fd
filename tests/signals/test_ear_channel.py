from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from ml.datasets.asclepius import load_cycles
from signals.pcg.similarity import compare
from signals.simulate.ear_channel import MILD, EarChannel, Pulse, simulate_ear
from tests.ear_sounds import RATE_HZ, chest_and_ear


def random_ear(seed):
    return chest_and_ear(5, EarChannel.random(np.random.default_rng(seed)), seed)[1:]


def band_db(sound, low_hz, high_hz):
    frequency_hz, power = signal.welch(sound, RATE_HZ, nperseg=500)
    share = power[(frequency_hz >= low_hz) & (frequency_hz < high_hz)].sum() / power.sum()
    return 10 * np.log10(share)


def test_a_seed_fixes_the_sound():
    assert np.array_equal(random_ear(3)[1], random_ear(3)[1])
    assert not np.array_equal(random_ear(3)[1], random_ear(4)[1])


def test_the_reported_delay_is_the_one_applied():
    lags_s = []
    for delay_s in (0, 0.03):
        _, chest, ear = chest_and_ear(5, replace(MILD, delay_s=delay_s))
        lags_s.append(compare(ear, chest, RATE_HZ).lag_s)
    assert lags_s[1] - lags_s[0] == pytest.approx(0.03, abs=0.002)


def test_the_pulse_adds_bass():
    pulse = replace(Pulse.random(np.random.default_rng(0)), level_db=12)
    plain, pulsing = (chest_and_ear(5, replace(MILD, pulse=each))[2] for each in (None, pulse))
    assert band_db(pulsing, 60, 250) < band_db(plain, 60, 250) - 6


@pytest.mark.parametrize("rate_hz", [1000, 8000])
def test_silence_without_beats_gives_noise_of_the_same_length(rate_hz):
    rng, none = np.random.default_rng(0), np.empty(0)
    for _ in range(20):
        channel = EarChannel.random(rng)
        ear = simulate_ear(np.zeros(rate_hz + 1), rate_hz, channel, rng, s1_s=none, s2_s=none)
        assert ear.shape == (rate_hz + 1,)
        assert np.abs(ear).max() == pytest.approx(0.9)


def test_random_channels_cover_the_real_cycles(shared_data):
    def traits(chest, ear):
        bands = [band_db(ear, *band) for band in ((5, 20), (20, 40), (100, 250), (250, 450))]
        return [*bands, compare(ear, chest, RATE_HZ).envelope_match]

    low, high = np.percentile([traits(*random_ear(seed)) for seed in range(100)], [2, 98], axis=0)
    for cycle in load_cycles(shared_data, RATE_HZ, repeats=5):
        real = traits(cycle.chest, cycle.ear)
        assert np.all((low < real) & (real < high))
