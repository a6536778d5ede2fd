import numpy as np
import pytest
from scipy import signal

import ml
from ml.heart import wording
from ml.heart.findings import statements
from signals.audio import resample
from signals.simulate.added_sounds import LESIONS, murmur_at_level
from signals.simulate.check_channels import linear_ear, through_codec
from signals.simulate.real_ear import RealEar
from tests.ml.heart.hearts import RATE_HZ, analyze, heart

HEALTHY = heart(duration_s=20)
CHEST = HEALTHY.audio.samples[0]


def with_murmur(lesion, level_db):
    s1_s = HEALTHY.s1_s
    cycles_s = np.column_stack([s1_s[:-1], HEALTHY.s2_s[: len(s1_s) - 1], s1_s[1:]])
    sound = resample(CHEST, RATE_HZ, 1000)
    texture = np.random.default_rng(2).normal(size=len(sound))
    added = murmur_at_level(LESIONS[lesion], level_db, sound, cycles_s, texture)
    return CHEST + resample(added, 1000, RATE_HZ)


def in_ear(sound, seed=0, **ear):
    return RealEar(**ear).hear(sound, RATE_HZ, np.random.default_rng(seed))


def titles(result):
    return [said.title for said in statements(result) if "murmur" in said.title.lower()]


@pytest.mark.parametrize("kind", ["chest", "ear"])
def test_a_murmur_at_the_faintest_level_that_is_claimed_is_not_cleared(kind):
    def heard(sound):
        sound = linear_ear(sound, np.random.default_rng(1)) if kind == "ear" else sound
        return analyze(sound, kind=kind).result

    cleared = heard(CHEST)
    assert (cleared.murmur, titles(cleared)) == ("absent", ["No murmur heard"])
    for name, lesion in LESIONS.items():
        claim = cleared.systole if lesion.phase == "systolic" else cleared.diastole
        assert heard(with_murmur(name, claim.faintest_murmur_db)).murmur != "absent", name


def test_a_noisy_ear_clears_nobody_and_says_what_would_help():
    result = analyze(in_ear(CHEST, noise_db=6, hum_db=8), kind="ear").result
    assert (result.murmur, result.systole.doubt) == ("unknown", "noisy")
    assert "at the chest" in result.murmur_reason
    assert result.hearing_advice == wording.UNPLUG_CHARGER


def test_the_heart_over_the_noise_follows_the_kit_and_not_its_hum():
    quiet, humming, noisy = (
        analyze(in_ear(CHEST, noise_db=noise_db, hum_db=hum_db), kind="ear").result
        for noise_db, hum_db in ((-20, None), (-20, 0), (-10, None))
    )
    assert humming.heart_over_noise_db == pytest.approx(quiet.heart_over_noise_db, abs=2)
    assert quiet.heart_over_noise_db - noisy.heart_over_noise_db == pytest.approx(9, abs=3)
    assert quiet.hearing_advice is None


def test_a_murmur_that_only_the_less_clear_ear_carries_is_found():
    clear = in_ear(CHEST, noise_db=-25, hum_db=None)
    other = in_ear(with_murmur("holosystolic", -3), seed=1, noise_db=-12, hum_db=None)
    assert analyze(clear, kind="ear").result.murmur == "absent"
    assert analyze(clear, other, kind="ear").result.murmur == "present"


def test_two_ears_that_hear_alike_are_pooled():
    ears = [in_ear(CHEST[: 8 * RATE_HZ], seed, noise_db=-10, hum_db=None) for seed in (0, 1)]
    one, both = (analyze(*own, kind="ear").plots["beat_picture"] for own in (ears[:1], ears))
    assert both["beats"] == pytest.approx(2 * one["beats"], abs=1)
    assert np.mean(both["error_db"]) == pytest.approx(0.71 * np.mean(one["error_db"]), rel=0.1)


def test_a_rumble_that_fills_diastole_leaves_only_systole_cleared(shared_data):
    file = shared_data / "bmd_hs" / "train" / "MS_024_sit_Mit.flac"
    result = ml.analyze(file, kind="chest")
    assert (result["murmur"], result["diastole"]["doubt"]) == ("unknown", "rumble")
    assert result["systole"]["murmur"] == "absent"
    assert "left side" in result["murmur_reason"]


def test_a_murmur_in_one_phase_does_not_clear_the_other():
    result = analyze(with_murmur("holosystolic", -5)).result
    assert (result.systole.murmur, result.diastole.murmur) == ("present", "unknown")
    assert titles(result) == ["Systolic murmur", "Diastolic murmur not ruled out"]


@pytest.mark.parametrize("codec", ["libopus", "aac", "libmp3lame"])
def test_a_band_that_a_phone_took_is_missed_in_the_sound_itself(codec):
    bass_cut = signal.butter(6, 200, "highpass", fs=RATE_HZ, output="sos")
    sound = through_codec(signal.sosfilt(bass_cut, CHEST[: 10 * RATE_HZ]), codec, 12_000)
    result = analyze(sound).result
    assert (result.murmur, result.systole.doubt) == ("unknown", "no_bass")


def test_the_answer_does_not_depend_on_the_level():
    quiet, loud = (analyze(gain * CHEST).result for gain in (1e-3, 3e4))
    assert (quiet.murmur, loud.murmur) == ("absent", "absent")
