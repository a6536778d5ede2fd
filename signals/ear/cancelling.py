"""Cancelling motion whose path keeps changing, as when each foot is louder in its own ear."""

import numpy as np
from scipy import ndimage

from signals.audio import Floats
from signals.ear.spectra import analyse, frame_size, synthesise
from signals.pcg.filters import band_pass

_FRAME_S = 0.064
_SPREAD = (1.2, 5.0)
"""Standard deviations of the neighbourhood that each gain is fitted on: 19 Hz and 80 ms."""
_LONGEST_LAG_S = 0.005
_GAINS = 10 ** (np.arange(-10, 11)[:, np.newaxis] / 20)
_QUIET_SHARE = 0.3


def cancel_difference(ears: Floats, *, rate_hz: int) -> Floats:
    """The ears' mean, less whatever their difference predicts of it from moment to moment.

    This is a generalised sidelobe canceller that is fitted anew for each
    step. It takes the heart to reach both ears alike but for a gain and a delay, and cancels some
    of it where that is not so.
    """
    level = np.std(ears) + 1e-30
    spectra = analyse(_aligned(ears / level, rate_hz), frame_size(_FRAME_S, rate_hz))
    mean, difference = spectra.mean(axis=1), spectra[:, 0] - spectra[:, 1]
    power = np.abs(difference) ** 2
    floor = 1e-3 * power.mean(axis=1, keepdims=True) + 1e-20
    gain = ndimage.gaussian_filter(mean * difference.conj(), _SPREAD) / (
        ndimage.gaussian_filter(power, _SPREAD) + floor
    )
    return level * synthesise((mean - gain * difference)[:, np.newaxis])[:, : ears.shape[1]]


def _aligned(ears: Floats, rate_hz: int) -> Floats:
    """The second ear matched to the first between the steps, where the heart is what is heard."""
    block, reach = round(0.04 * rate_hz), round(_LONGEST_LAG_S * rate_hz)
    left, right = (band_pass(ear, rate_hz, 18, 200) for ear in ears)
    starts = np.arange(reach, left.size - block - reach, block)
    blocks = starts[:, np.newaxis] + np.arange(block)
    loudness = (left[blocks] ** 2 + right[blocks] ** 2).sum(axis=1)
    quiet = blocks[loudness <= np.quantile(loudness, _QUIET_SHARE)]

    def mismatch(lag: int) -> Floats:
        first, second = left[quiet].astype(np.float64), right[quiet - lag].astype(np.float64)
        power = (first**2).sum(axis=1) / _GAINS + (second**2).sum(axis=1) * _GAINS
        return np.log(np.abs(power - 2 * (first * second).sum(axis=1)) + 1e-12).mean(axis=1)

    lags = range(-reach, reach + 1)
    lag, gain = divmod(int(np.argmin([mismatch(lag) for lag in lags])), len(_GAINS))
    return np.array([ears[0], _GAINS[gain, 0] * np.roll(ears[1], lags[lag])])
