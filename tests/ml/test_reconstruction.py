from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from ml.datasets.asclepius import load_cycles
from ml.heart.pipeline import analyze_heart
from ml.reconstruction import pipeline as reconstruction
from ml.reconstruction.evaluation.tables import streamed
from ml.reconstruction.live import LOOKAHEAD_S, LiveReconstruction
from ml.reconstruction.pipeline import reconstruct, restore
from signals.audio import Audio
from signals.pcg.similarity import compare
from signals.simulate.ear_channel import MILD, Pulse
from tests.ear_sounds import NOISY, RATE_HZ, chest_and_ear


def restored(ear):
    return reconstruct(Audio.mono(ear, RATE_HZ)).samples[0]


def test_real_cycles_come_closer_to_the_stethoscope(shared_data):
    for cycle in load_cycles(shared_data, RATE_HZ, repeats=10):
        raw, result = (compare(x, cycle.chest, RATE_HZ) for x in (cycle.ear, restored(cycle.ear)))
        assert result.envelope_match > raw.envelope_match + 0.05


def test_the_output_keeps_the_inputs_timing():
    pulse = Pulse.random(np.random.default_rng(2))
    _, chest, ear = chest_and_ear(channel=replace(MILD, pulse=pulse))
    raw, result = (compare(x, chest, RATE_HZ) for x in (ear, restored(ear)))
    assert result.envelope_match > raw.envelope_match
    assert result.lag_s == pytest.approx(MILD.delay_s, abs=0.015)


def test_a_murmur_is_kept_and_none_is_added():
    def systole_over_diastole_db(murmur):
        heart, _, ear = chest_and_ear(murmur=murmur)
        band = signal.butter(4, (100, 300), "bandpass", fs=RATE_HZ, output="sos")
        power = signal.sosfiltfilt(band, restored(ear)) ** 2
        starts = np.round((heart.s1_s[2:-2] + MILD.delay_s) * RATE_HZ).astype(int)
        systole, diastole = (power[starts[:, None] + np.arange(a, a + 80)] for a in (130, 560))
        return 10 * np.log10(systole.mean() / diastole.mean())

    assert systole_over_diastole_db("holosystolic") > 10
    assert systole_over_diastole_db(None) < 4


@pytest.mark.parametrize(("rate_hz", "gain"), [(1000, -1), (2000, 1e-4), (44_100, -0.1)])
def test_rate_level_polarity_and_offset_do_not_matter(rate_hz, gain):
    ear = Audio.mono(chest_and_ear(6)[2], RATE_HZ).resampled(2000).resampled(RATE_HZ)
    other = ear.resampled(rate_hz)
    result = reconstruct(replace(other, samples=gain * (other.samples + 0.05)))
    assert (result.rate_hz, result.samples.shape) == (rate_hz, other.samples.shape)
    expected = reconstruct(ear).samples
    assert (result.resampled(RATE_HZ).samples / gain - expected).std() < 0.1 * expected.std()


@pytest.mark.parametrize("count", [0, 1, 127, 3001])
def test_silence_of_any_length_stays_silent(count):
    result = reconstruct(Audio(np.zeros((2, count), np.float32), 8000))
    assert result.samples.shape == (2, count)
    assert not result.samples.any()


def test_samples_that_are_not_numbers_are_refused():
    with pytest.raises(ValueError, match="not numbers"):
        restored(np.array([0, np.nan] * 2000))


def test_chunks_join_without_a_seam(monkeypatch):
    ear = chest_and_ear(30)[2]
    ear, no_beats = Audio.mono(ear, RATE_HZ).resampled(2000), np.empty(0)
    whole = restore(ear, no_beats, no_beats).sound.samples
    monkeypatch.setattr(reconstruction, "_STRETCH_S", 11)
    parts = restore(ear, no_beats, no_beats).sound.samples
    # Each stretch sets its own gain for the treble, so that is left out.
    whole, parts = (Audio(each, 2000).resampled(800).samples for each in (whole, parts))
    assert np.abs(parts - whole).max() < 1e-3 * np.abs(whole).max()


@pytest.mark.parametrize("rate_hz", [2000, 44_100])
def test_live_pieces_join_into_the_offline_sound(rate_hz):
    stream = Audio.mono(0.5 * chest_and_ear(21)[2], RATE_HZ).resampled(rate_hz)
    step = rate_hz // 2 + 7
    live = streamed(stream, step)
    assert len(live) == 41 * step - round(LOOKAHEAD_S * rate_hz)
    offline = reconstruct(stream).samples[0, : len(live)]
    assert np.abs(live - offline).max() < 0.02 * np.abs(offline).max()


def test_a_live_window_must_hold_the_next_frame():
    with pytest.raises(ValueError, match="does not hold frame 5"):
        LiveReconstruction().piece(Audio.mono(np.zeros(4000), 2000), start_frame=10, next_frame=5)


def test_above_160_hz_the_network_turns_no_part_of_the_beat_up_or_down():
    pulse = Pulse.random(np.random.default_rng(2))
    _, first, second = reconstruction.network_stages(
        chest_and_ear(channel=replace(MILD, pulse=pulse))[2]
    )
    treble = signal.butter(8, 170, "highpass", fs=RATE_HZ, output="sos")
    before, change = (signal.sosfiltfilt(treble, x)[500:-500] for x in (first, second - first))
    assert np.std(second - first) > 0.1 * np.std(first)
    assert np.std(change) < 0.02 * np.std(before)


def test_hiss_in_the_murmur_band_is_not_shaped_into_a_murmur():
    _, _, ear = chest_and_ear(channel=NOISY)
    values = analyze_heart(Audio.mono(restored(ear), RATE_HZ), kind="chest").result.to_dict()
    assert values["heart_rate_bpm"] == pytest.approx(68, abs=2)
    assert values["murmur"] != "present"
