import numpy as np
import pytest

from signals.pcg import baselines, filters
from signals.pcg.features import RATE_HZ, band_power, log_power, prepare
from signals.pcg.spectrogram import log_spectrogram
from signals.simulate.heart import simulate_heart


def heart(rate_hz=RATE_HZ, bpm=70, **options):
    return simulate_heart(duration_s=12, rate_hz=rate_hz, heart_rate_bpm=bpm, seed=1, **options)


def tone(frequency_hz, rate_hz):
    return np.sin(2 * np.pi * frequency_hz * np.arange(rate_hz) / rate_hz)


def test_filters_keep_their_band_without_delay():
    wanted = tone(100, 8000)
    kept = filters.low_pass(wanted + tone(3000, 8000), 8000)
    assert kept[500:-500] == pytest.approx(wanted[500:-500], abs=0.01)
    kept = filters.band_pass(wanted + tone(3, 8000) + tone(3000, 8000), 8000, 25, 400)
    assert kept[1000:-1000] == pytest.approx(wanted[1000:-1000], abs=0.02)


def test_a_spike_is_marked_and_beats_are_not():
    sound = heart().audio.samples[0].copy()
    assert filters.mark_spikes(sound, RATE_HZ, window_s=1) == []
    sound[5000:5020] += 4
    (span,) = filters.mark_spikes(sound, RATE_HZ, window_s=1)
    assert 4.8 < span.start_s < 5.0 < 5.02 < span.end_s < 5.2


def test_dereverberation_shortens_ringing():
    time_s = np.arange(6000) / RATE_HZ % 1
    ringing = np.random.default_rng(0).normal(size=6000) * np.exp(-time_s / 0.08)

    def tail_share(sound):
        return np.sum(sound[time_s > 0.08] ** 2) / np.sum(sound**2)

    assert tail_share(filters.dereverberate(ringing, RATE_HZ)) < 0.6 * tail_share(ringing)


def test_the_gate_mutes_the_gaps_and_its_snr_follows_the_noise():
    clean, noisy = (heart(snr_db=snr_db) for snr_db in (20, 5))
    gated, clean_db = filters.noise_gate(clean.audio.samples[0], RATE_HZ)
    assert gated[np.round(clean.s1_s * RATE_HZ).astype(int)].all()
    assert np.mean(gated == 0) > 0.6
    assert clean_db > filters.noise_gate(noisy.audio.samples[0], RATE_HZ)[1] + 8
    assert filters.noise_gate(np.zeros(3000), RATE_HZ)[1] is None


def test_features_ignore_rate_level_polarity_offset_and_treble():
    plain = prepare(heart(2000).audio.samples[0], 2000)
    other = -1e-3 * heart(44100).audio.samples[0] + 0.1 + 1e-3 * np.tile(tone(900, 44100), 12)
    other = prepare(other, 44100)
    difference = log_power(band_power(plain)) - log_power(band_power(other))
    assert np.abs(difference[10:-10]).max() < 0.05


def test_cairdios_picture_has_the_papers_shape_and_range():
    picture = log_spectrogram(tone(125, RATE_HZ))
    assert picture.shape == (64, 128)
    assert (picture.min(), picture.max()) == (0, 1)
    assert set(picture.argmax(axis=1)) == {31}


def test_autocorrelation_finds_the_cycle_and_systole():
    simulated = heart()
    envelope = baselines.homomorphic_envelope(simulated.audio.samples[0], RATE_HZ)
    cycle_s, systole_s = baselines.autocorrelation_rate(envelope, RATE_HZ)
    assert cycle_s == pytest.approx(60 / 70, abs=0.03)
    assert systole_s == pytest.approx(simulated.s2_s[0] - simulated.s1_s[0], abs=0.02)


def test_the_shannon_detector_names_the_sounds_of_a_clean_heart():
    simulated = heart()
    s1_s, s2_s = baselines.shannon_detector(simulated.audio.samples[0])
    assert s1_s == pytest.approx(simulated.s1_s, abs=0.03)
    assert s2_s == pytest.approx(simulated.s2_s, abs=0.03)
