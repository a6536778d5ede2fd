"""The live figures of an ear exam, through the real ear's loss and noise."""

from functools import cache

import numpy as np
import pytest

from ml.heart import wording
from ml.heart.kit_meter import KitMeter
from ml.heart.live import LiveReading
from ml.heart.pipeline import analyze_heart
from signals.audio import Audio
from signals.simulate.heart import simulate_heart
from signals.simulate.real_ear import RealEar

RATE_HZ = 2000


@cache
def heart():
    return simulate_heart(duration_s=190, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=1, snr_db=50)


@cache
def ear(noise_db, hum_db=None):
    chest = heart().audio.samples[0]
    return RealEar(noise_db, hum_db).hear(chest, RATE_HZ, np.random.default_rng(0))


def readings(sound, *, heard_until_s=190):
    """Yield each second and the meter then. The beats are the true ones, to spare the network."""
    meter = KitMeter()
    for start_s in range(184):
        s1_s, s2_s = (
            tuple(
                at_s - start_s for at_s in times_s if start_s < at_s < start_s + 6 <= heard_until_s
            )
            for times_s in (heart().s1_s, heart().s2_s)
        )
        window = Audio.mono(sound[start_s * RATE_HZ :][: 6 * RATE_HZ], RATE_HZ)
        meter.update(window, LiveReading("good", wording.CLEAR, 70, s1_s, s2_s), start_s)
        yield start_s + 6, meter


def stopped(sound, **how):
    return next((s, m) for s, m in readings(sound, **how) if s >= 30 and not m.more_beats_help)


def test_a_clear_ear_needs_no_more_time_and_no_advice():
    at_s, meter = stopped(ear(-20))
    assert (at_s, meter.advice) == (30, None)


def test_a_noisy_ear_goes_on_until_beats_add_little_and_reads_as_its_analysis_will():
    at_s, meter = stopped(ear(0, 0))
    assert 80 < at_s < 180
    assert meter.advice == wording.UNPLUG_CHARGER
    result = analyze_heart(Audio.mono(ear(0, 0)[: 30 * RATE_HZ], RATE_HZ), kind="ear").result
    assert meter.heart_over_noise_db == pytest.approx(result.heart_over_noise_db, abs=2)


def test_an_exam_ends_once_the_heart_is_lost_and_its_figure_goes():
    at_s, meter = stopped(ear(0), heard_until_s=25)
    assert (at_s < 60, meter.heart_over_noise_db) == (True, None)
    assert stopped(ear(0), heard_until_s=0)[0] == 30


def test_the_figure_follows_a_change_of_kit():
    sound = np.append(ear(0)[: 20 * RATE_HZ], ear(-10)[20 * RATE_HZ :])
    figures = {}
    for at_s, meter in readings(sound):
        if at_s > 38:
            break
        figures[at_s] = meter.heart_over_noise_db
    assert figures[38] - figures[20] == pytest.approx(10, abs=3)
