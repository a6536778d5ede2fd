"""The paper's motion removal (EarACE §3.4): periodicity-based demixing, then adaptive-step LMS.

It takes the heart to repeat exactly, wave for wave, and motion not to. A heart whose intervals
vary by more than a fraction of one 30 Hz wave, or a steady walk, breaks that assumption.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from signals.audio import Floats

_COMPONENTS = 3
_DELAYS_S = (-0.008, -0.004, 0.0, 0.004, 0.008)
_PERIOD_RANGE_S = (0.4, 1.5)
_FILTER_S = 0.016
_BLOCK_S = 0.02
_STEP_RANGE = (0.02, 1.0)


def remove_aperiodic(ears: Floats, *, rate_hz: int) -> Floats:
    """Both ears, shaped (2, frames), with what does not repeat at the heart's period taken out."""
    references = interference_references(ears, rate_hz=rate_hz)
    return np.array(
        [
            cancel_adaptively(ear, reference, rate_hz=rate_hz)
            for ear, reference in zip(ears, references, strict=True)
        ]
    )


def interference_references(ears: Floats, *, rate_hz: int) -> Floats:
    """Each ear without its K = 3 most periodic components (Eq. 5 to 7).

    Two ears give only two eigenvectors, so delayed copies of each make up the rest. The copies are
    whitened: under the paper's unit-norm constraint, the loudest source would win.
    """
    copies = np.vstack([np.roll(ears, round(d * rate_hz), axis=1) for d in _DELAYS_S])
    powers, directions = np.linalg.eigh(copies.astype(np.float64) @ copies.T)
    white = (directions / np.sqrt(powers + 1e-5 * powers[-1] + 1e-30)).T @ copies
    lag = round(mean_period_s(white, rate_hz=rate_hz) * rate_hz)
    lagged = white[:, lag:] @ white[:, :-lag].T
    periodic = np.linalg.eigh(lagged + lagged.T)[1][:, -_COMPONENTS:].T @ white
    return ears - (ears @ periodic.T) @ periodic


def mean_period_s(channels: Floats, *, rate_hz: int) -> float:
    """The peak of the channels' summed autocorrelation, among the periods that a heart can have."""
    low, high = (round(period_s * rate_hz) for period_s in _PERIOD_RANGE_S)
    size = fft.next_fast_len(channels.shape[1] + high, real=True)
    correlation = fft.irfft(sum(np.abs(fft.rfft(each, size)) ** 2 for each in channels), size)
    return (low + int(np.argmax(correlation[low:high]))) / rate_hz


def cancel_adaptively(mixture: Floats, reference: Floats, *, rate_hz: int) -> Floats:
    """What is left of `mixture` when a block LMS filter has subtracted `reference` from it.

    The step grows while successive gradients agree and shrinks when they do not, so the filter
    follows a change quickly and is otherwise not pulled about by the heart sound.
    """
    half, block = round(_FILTER_S * rate_hz / 2), round(_BLOCK_S * rate_hz)
    taps = sliding_window_view(np.pad(reference, half), 2 * half + 1)
    weights, previous = np.zeros((2, taps.shape[1]))
    floor = block * taps.shape[1] * float(np.mean(reference**2)) + 1e-30
    step = _STEP_RANGE[1]
    cleaned = np.empty(mixture.size)
    # The first seconds run twice, so that the filter has settled by the time that they count.
    for start in [*range(0, min(5 * rate_hz, mixture.size), block), *range(0, mixture.size, block)]:
        span = slice(start, start + block)
        cleaned[span] = mixture[span] - taps[span] @ weights
        gradient = cleaned[span] @ taps[span] / (np.sum(taps[span] ** 2) + floor)
        step = min(
            max(step * (1.1 if gradient @ previous > 0 else 0.9), _STEP_RANGE[0]), _STEP_RANGE[1]
        )
        weights = weights + step * gradient
        previous = gradient
    return cleaned
