"""What is read from a stream while it arrives."""

import base64

import numpy as np
import pytest

from ml.reconstruction.pipeline import LIVE_LOOKAHEAD_S, reconstruct
from signals.audio import Audio
from telehealth.heart.demo import simulated_ear
from telehealth.heart.live import live_readers
from telehealth.recordings.streaming.live import Window

RATE_HZ = 4_000
EAR = simulated_ear(duration_s=12, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=3)
HEART, RECONSTRUCTION = live_readers("ear")


def test_a_short_gap_is_filled_with_zeros_and_a_long_one_empties_the_window():
    window = Window(10, span_s=5)
    window.add(20, np.ones((1, 10), np.float32))
    window.add(39, np.ones((1, 5), np.float32))
    audio, start_s = window.last(5)
    assert (audio.samples[0].tolist(), start_s) == ([1] * 10 + [0] * 9 + [1] * 5, 2)
    window.add(54, np.ones((1, 5), np.float32))
    assert (window.held_s, window.last(5)[1]) == (0.5, 5.4)


def test_marks_are_in_seconds_of_the_recording_and_noise_gets_no_rate():
    early = HEART.read(Audio(EAR.samples[:, : 6 * RATE_HZ], RATE_HZ), 0, {})
    late = HEART.read(Audio(EAR.samples[:, 2 * RATE_HZ : 8 * RATE_HZ], RATE_HZ), 2, {})
    assert late["heart_rate_bpm"] == pytest.approx(70, abs=4)
    first, second = ([s for s in one["s1_s"] if 2.5 < s < 5.5] for one in (early, late))
    assert len(first) >= 3
    assert first == pytest.approx(second, abs=0.03)
    hiss = HEART.read(Audio.mono(np.random.default_rng(0).normal(0, 0.1, 24_000), RATE_HZ), 0, {})
    assert (hiss["quality"], hiss["heart_rate_bpm"], hiss["s1_s"]) == ("poor", None, [])


@pytest.mark.parametrize("end", [6_001, 40_003])
def test_a_live_piece_is_the_whole_reconstruction_at_that_place(end):
    start = max(0, end - round(RECONSTRUCTION.window_s * RATE_HZ))
    ear = EAR.samples[0, start:end]
    piece = RECONSTRUCTION.read(Audio(np.stack([0 * ear, ear]), RATE_HZ), start / RATE_HZ, {})
    samples = np.frombuffer(base64.b64decode(piece["samples"]), "<f4")
    last = piece["first"] + len(samples)
    assert last / piece["rate_hz"] == pytest.approx(end / RATE_HZ - LIVE_LOOKAHEAD_S, abs=0.001)
    whole = reconstruct(EAR).samples[0, :: RATE_HZ // piece["rate_hz"]]
    assert np.corrcoef(samples, whole[piece["first"] : last])[0, 1] > 0.99
