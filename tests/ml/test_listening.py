"""What a listener gets from the reconstruction, through an ear that nothing was trained on."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

from ml.datasets.michigan import load_michigan
from ml.heart.pipeline import analyze_heart
from ml.reconstruction import pipeline
from ml.reconstruction.evaluation.tables import streamed
from ml.reconstruction.evaluation.trials import CHEST, OURS, RAW, run_trials
from ml.reconstruction.pipeline import reconstruct, restore
from signals.audio import Audio
from signals.pcg.beat_gain import RATE_HZ, cycles_of
from signals.pcg.similarity import murmur_contrast_db
from signals.simulate.check_channels import linear_ear
from signals.simulate.heart import simulate_heart


@cache
def heart_and_ear(**how):
    heart = simulate_heart(
        duration_s=16, rate_hz=RATE_HZ, heart_rate_bpm=72, seed=2, snr_db=50, **how
    )
    return heart, Audio.mono(linear_ear(heart.audio.samples[0], np.random.default_rng(2)), RATE_HZ)


def band(sound, low_hz, high_hz):
    return signal.sosfiltfilt(
        signal.butter(8, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos"), sound
    )


@pytest.mark.parametrize("live", [False, True], ids=["stored", "live"])
@pytest.mark.parametrize("irregular", [False, True], ids=["regular", "fibrillating"])
def test_a_soft_murmur_stands_out_more_than_in_the_ear_and_none_is_invented(irregular, live):
    def contrasts_db(murmur):
        heart, ear = heart_and_ear(murmur=murmur, murmur_level=0.05, irregular=irregular)
        sound = streamed(ear, RATE_HZ) if live else reconstruct(ear).samples[0]
        cycles_s = cycles_of(heart.s1_s, heart.s2_s, 16)[6:-2]
        return [murmur_contrast_db(each, RATE_HZ, cycles_s) for each in (ear.samples[0], sound)]

    raw_db, ours_db = contrasts_db("holosystolic")
    assert ours_db > raw_db + 3
    assert contrasts_db(None)[1] < 3.5


def test_a_band_with_no_heart_sound_is_named_and_is_quieter_than_in_the_ear():
    heart, _ = heart_and_ear()
    dull = band(heart.audio.samples[0], 15, 110)
    ear = dull + np.random.default_rng(0).normal(0, 0.03 * dull.std(), len(dull))
    outcome = analyze_heart(Audio.mono(ear, RATE_HZ), kind="ear", restore=restore)
    ((from_hz, to_hz),) = outcome.result.unheard_hz
    assert (110 < from_hz <= 210, to_hz) == (True, 1000)
    raw, ours = (band(x, 230, 900).std() / x.std() for x in (ear, outcome.sound.samples[0]))
    assert ours < 0.3 * raw


def test_a_sound_in_one_beat_alone_is_not_turned_down_with_the_hiss():
    heart, ear = heart_and_ear()
    at = round((heart.s2_s[9] + 0.25) * RATE_HZ)
    samples = ear.samples[0].copy()
    samples[at : at + 40] += 0.3 * np.hanning(40) * np.sin(np.arange(40) * 0.6)
    ear, none = Audio.mono(samples, RATE_HZ), np.empty(0)
    quietened, whole = (
        restore(ear, *sounds_s).sound.samples[0, at : at + 40].std()
        for sounds_s in ((heart.s1_s, heart.s2_s), (none, none))
    )
    assert quietened > 0.85 * whole


def test_a_long_recordings_stretches_join(monkeypatch):
    heart, ear = heart_and_ear()
    whole = restore(ear, heart.s1_s, heart.s2_s).sound.samples
    monkeypatch.setattr(pipeline, "_STRETCH_S", 9)
    parts = restore(ear, heart.s1_s, heart.s2_s).sound.samples
    assert np.abs(parts - whole).max() < 0.1 * np.abs(whole).max()


def test_real_murmurs_keep_their_treble_and_a_click_is_no_murmur(shared_data):
    records = {record.name[:2]: record for record in load_michigan(shared_data)}
    click, systolic, diastolic = (
        [trial.sounds for trial in run_trials(records[number], 1, 2, ["linear ear"])]
        for number in ("04", "07", "16")
    )
    assert [one[OURS].has_murmur for one in click] == [False, False]
    assert all(abs(one[OURS].treble_db - one[CHEST].treble_db) < 6 for one in systolic)
    held = [one[OURS].has_murmur for one in diastolic if one[RAW].has_murmur]
    assert set(held) == {True}
