import numpy as np
import pytest
from scipy import signal

from signals.pcg import murmurs
from signals.pcg.features import prepare
from signals.pcg.murmur_description import Description, describe
from signals.pcg.picture import take_picture
from signals.pcg.whitening import whiten
from signals.simulate.added_sounds import brief_sound
from signals.simulate.check_channels import linear_ear
from signals.simulate.heart import band_noise, simulate_heart

RATE_HZ = 2000


def heart(duration_s=20, **options):
    simulated = simulate_heart(
        duration_s=duration_s, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=3, **options
    )
    s1_s = simulated.s1_s
    return simulated.audio.samples[0], np.column_stack(
        [s1_s[:-1], simulated.s2_s[: len(s1_s) - 1], s1_s[1:]]
    )


def picture_of(sound, cycles_s):
    return take_picture(prepare(sound, RATE_HZ), cycles_s, sound)


def in_systole(sound, cycles_s, low_hz, high_hz):
    """Noise with an RMS of 1 between each S1 and S2."""
    time_s = np.arange(len(sound))[:, None] / RATE_HZ
    gate = ((time_s > cycles_s[:, 0]) & (time_s < cycles_s[:, 1])).any(axis=1)
    return gate * band_noise(np.random.default_rng(1), len(sound), low_hz, high_hz)


@pytest.mark.parametrize(
    "timing", ["holosystolic", "early-systolic", "mid-systolic", "late-systolic", "diastolic"]
)
def test_a_murmurs_timing_is_measured(timing):
    phase = "diastolic" if timing == "diastolic" else "systolic"
    picture = picture_of(*heart(murmur=timing))
    heard = murmurs.turbulence(picture, phase)
    assert heard.certain
    assert describe(picture, heard).timing == timing


def test_a_healthy_heart_has_no_rise_and_no_shape():
    picture = picture_of(*heart())
    heard = murmurs.turbulence(picture, "systolic")
    assert heard.rise_db < 3
    assert describe(picture, heard) == Description(None, None, None)


@pytest.mark.parametrize(("low_hz", "high_hz"), [(110, 160), (270, 340), (620, 780)])
def test_pitch_is_measured_up_to_800_hz(low_hz, high_hz):
    sound, cycles_s = heart()
    sound = sound + 0.001 * np.random.default_rng(0).normal(size=len(sound))
    picture = picture_of(sound + 0.004 * in_systole(sound, cycles_s, low_hz, high_hz), cycles_s)
    assert low_hz <= murmurs.turbulence(picture, "systolic").pitch_hz <= high_hz


def test_a_ringing_path_neither_hides_a_murmur_nor_makes_one():
    rises_db = []
    for murmur in (None, "holosystolic"):
        sound, cycles_s = heart(murmur=murmur)
        picture = picture_of(linear_ear(sound, np.random.default_rng(0)), cycles_s)
        rises_db.append(murmurs.turbulence(picture, "systolic", from_band=3).rise_db)
    assert rises_db[0] < 3 < 8 < rises_db[1]


def test_the_faintest_murmur_follows_the_noise_and_uncertainty_the_beats():
    sound, cycles_s = heart()
    hiss = np.random.default_rng(0).normal(size=len(sound))
    quiet, loud = (picture_of(sound + level * hiss, cycles_s) for level in (0.01, 0.1))
    # Less than the noise's 20 dB: in hiss, the sounds' bass leaks into the bands that are compared.
    limits_db = [murmurs.detection_limit_db(picture, "systolic") for picture in (loud, quiet)]
    assert 12 < limits_db[0] - limits_db[1] < 22
    few = picture_of(sound + 0.1 * hiss, cycles_s[:5])
    assert np.median(few.error_db) == pytest.approx(2 * np.median(loud.error_db), rel=0.25)


@pytest.mark.parametrize("name", ["s3", "s4", "click", "split_s2"])
def test_a_brief_sound_stands_out_where_it_was_added(name):
    sound, cycles_s = heart()
    sound = prepare(sound, RATE_HZ)
    added = brief_sound(name, sound, cycles_s, np.random.default_rng(4))
    without, with_it = (
        murmurs.brief_sound(take_picture(x, cycles_s), name) for x in (sound, sound + added)
    )
    assert with_it.prominence_db > without.prominence_db + 2


def test_whitening_takes_the_ring_off_a_tap():
    taps = np.zeros(8000)
    taps[300::700] = 1
    rung = signal.lfilter(*signal.iirpeak(35, 8, fs=1000), taps) + 0.005 * taps

    def share_in_the_tail(sound):
        power = sound[300:7300].reshape(-1, 700) ** 2
        return power[:, 30:].sum() / power.sum()

    assert share_in_the_tail(rung) > 0.3 > 0.05 > share_in_the_tail(whiten(rung))
