import numpy as np
import pytest

from signals.pcg.ear_input import BLOCK, RATE_HZ, prepare, without_hum
from tests.ear_sounds import chest_and_ear

COUNT = 60 * BLOCK


@pytest.mark.parametrize(("hum_hz", "fall_db"), [(50, 6), (59.95, 6), (120, 20), (150, 20)])
def test_hum_falls_under_a_beating_heart_and_most_in_the_murmur_band(hum_hz, fall_db):
    chest = chest_and_ear()[1][:COUNT]
    hum = (chest.std() * np.sin(2 * np.pi * hum_hz * np.arange(COUNT) / RATE_HZ)).astype(np.float32)
    left = without_hum(chest + hum) - chest
    assert 20 * np.log10(hum.std() / left[RATE_HZ:].std()) > fall_db


def test_sound_without_hum_is_left_alone():
    chest = chest_and_ear(murmur="holosystolic")[1][:COUNT]
    assert (without_hum(chest) - chest)[RATE_HZ:].std() < 0.05 * chest.std()


def test_the_level_takes_up_gain_and_offset():
    ear = chest_and_ear()[2]
    (sound, level), (quiet_sound, quiet_level) = prepare(ear), prepare(1e-4 * (ear + 2))
    assert sound.std() == pytest.approx(1, abs=0.2)
    assert quiet_sound == pytest.approx(sound, abs=0.01)
    assert quiet_level == pytest.approx(1e-4 * level, rel=0.01)
