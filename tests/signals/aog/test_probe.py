import numpy as np
import pytest

from signals.aog.probe import checked_tones, probe_tones
from signals.aog.setup import SCAN_PAIRS_HZ


def test_each_side_has_its_own_tone_and_fades():
    sound = probe_tones(rate_hz=48000, duration_s=4)
    spectrum = np.abs(np.fft.rfft(sound.samples[:, 48000:96000]))
    assert spectrum.argmax(axis=1).tolist() == [5000, 7000]
    assert np.sort(spectrum)[:, -2].max() < 1e-4 * spectrum.max()
    assert np.abs(sound.samples[:, :2400]).max() < 0.02
    assert np.abs(sound.samples[:, -2400:]).max() < 0.02


@pytest.mark.parametrize(
    ("tones", "cause"),
    [
        ((5000,), "two tones"),
        ((5000, 5100), "harmonics"),
        ((5000, 10000), "harmonics"),
        ((200, 7000), "between"),
        ((float("nan"), 7000), "between"),
    ],
)
def test_tones_that_cannot_be_told_apart_are_refused(tones, cause):
    with pytest.raises(ValueError, match=cause):
        checked_tones(tones)


def test_a_rate_too_low_for_the_tones_is_refused():
    with pytest.raises(ValueError, match="cannot carry"):
        probe_tones(rate_hz=8000, duration_s=4)


@pytest.mark.parametrize(("left", "right"), SCAN_PAIRS_HZ)
def test_no_distortion_product_of_a_scanned_pair_falls_on_its_tones(left, right):
    products = [2 * left, 3 * left, right - left, abs(2 * left - right), 2 * right - left]
    assert np.abs(np.subtract.outer(products, [left, right])).min() >= 500
