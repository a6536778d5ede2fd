"""The filters give what SciPy's do."""

import numpy as np
import pytest
from scipy import signal

from signals.butterworth import analytic, filtered, filtered_both_ways


@pytest.mark.parametrize("count", [40, 20_001])
@pytest.mark.parametrize(
    ("rate_hz", "band_hz", "kind"),
    [
        (1000, (12, None), "highpass"),
        (1000, (None, 8), "lowpass"),
        (1000, (25, 400), "bandpass"),
        (1000, (20, 55), "bandpass"),
        (1000, (100, 490), "bandpass"),
        (48_000, (20, 600), "bandpass"),
    ],
)
def test_a_filter_is_scipys(rate_hz, band_hz, kind, count):
    sound = 3 + np.random.default_rng(0).normal(size=(2, count))
    edges_hz = np.squeeze([hz for hz in band_hz if hz])
    sections = signal.butter(2, edges_hz, kind, fs=rate_hz, output="sos")
    for ours, scipys in ((filtered, signal.sosfilt), (filtered_both_ways, signal.sosfiltfilt)):
        assert np.allclose(ours(sound, rate_hz, band_hz), scipys(sections, sound), 0, 1e-7)


@pytest.mark.parametrize("band_hz", [(None, None), (0, 100), (100, 50), (20, 500)])
def test_a_band_that_does_not_fit_is_refused(band_hz):
    with pytest.raises(ValueError, match="does not fit"):
        filtered(np.ones(100), 1000, band_hz)


@pytest.mark.parametrize("size", [None, 101, 128])
def test_the_analytic_signal_is_scipys(size):
    sound = np.random.default_rng(0).normal(size=(3, 100))
    assert np.allclose(analytic(sound, size), signal.hilbert(sound, size))
