import numpy as np
import pytest

from signals.aog.baseband import demodulate
from signals.aog.series import RATE_HZ
from signals.audio import Audio

TONES_HZ = (5000, 7000)


def wobbling(rate_hz, *, ppm=0.0, seconds=6):
    """Two tones, the first with a 2 Hz phase wobble of 0.01 rad."""
    time_s = np.arange(seconds * rate_hz) / rate_hz
    turns = 2 * np.pi * time_s * (1 + ppm * 1e-6)
    left = 0.2 * np.cos(5000 * turns + 0.01 * np.sin(2 * np.pi * 2 * time_s))
    return left + 0.1 * np.cos(7000 * turns)


@pytest.mark.parametrize("rate_hz", [16000, 22050, 44100, 48000])
def test_a_wobble_comes_back_on_time_and_on_its_own_tone(rate_hz):
    left, right = demodulate(Audio.mono(wobbling(rate_hz, ppm=100), rate_hz), TONES_HZ)
    expected = 0.01 * np.sin(2 * np.pi * 2 * np.arange(len(left.points)) / RATE_HZ)
    assert np.std(np.diff(left.points.imag - expected)[20:-20]) < 1e-5
    assert np.std(np.diff(right.points.imag)[20:-20]) < 1e-5
    assert left.clock_offset_ppm == pytest.approx(100, abs=0.1)
    assert (left.level, right.level) == pytest.approx((0.2, 0.1), rel=0.01)


def test_a_lost_block_is_marked_and_leaves_no_step():
    sound = np.delete(wobbling(48000), slice(144000, 144128))
    left, _ = demodulate(Audio.mono(sound, 48000), TONES_HZ)
    assert left.dropouts == 1
    assert np.flatnonzero(left.broken) / RATE_HZ == pytest.approx(3, abs=0.03)
    assert np.ptp(left.points.imag) < 0.03


def test_each_tone_comes_from_the_channel_that_holds_it():
    time_s = np.arange(48000) / 48000
    channels = [0 * time_s, *(0.3 * np.sin(2 * np.pi * hz * time_s) for hz in TONES_HZ[::-1])]
    traces = demodulate(Audio(np.array(channels), 48000), TONES_HZ)
    assert [trace.level for trace in traces] == pytest.approx([0.3, 0.3], rel=0.01)


@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_hiss_hold_no_tone(level):
    hiss = level * np.random.default_rng(0).standard_normal(96000)
    assert not any(trace.heard for trace in demodulate(Audio.mono(hiss, 48000), TONES_HZ))
