"""The paper's motion removal (EarACE §3.4): periodicity-based demixing, then adaptive-step LMS.

It takes the heart to repeat exactly, wave for wave, and motion not to. A heart whose intervals
vary by more than a fraction of one 30 Hz wave, or a steady walk, breaks that assumption.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, ndimage, signal

from signals.audio import Floats

_COMPONENTS = 3
_DELAYS_S = (-0.008, -0.004, 0.0, 0.004, 0.008)
_PERIOD_RANGE_S = (0.4, 1.5)
_FILTER_S = 0.016
_BLOCK_S = 0.02
_STEP_RANGE = (0.002, 0.1)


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
    copies = copies.astype(np.float64)
    covariance = copies @ copies.T
    covariance += (1e-6 * np.trace(covariance) + 1e-30) * np.eye(len(copies))

    def decompose(lag: int) -> tuple[Floats, Floats]:
        lagged = copies[:, lag:] @ copies[:, :-lag].T
        return linalg.eigh(lagged + lagged.T, covariance)

    rough, reach = round(mean_period_s(ears, rate_hz=rate_hz) * rate_hz), round(0.02 * rate_hz)
    lags = range(rough - reach, rough + reach + 1, max(1, rate_hz // 500))
    _, vectors = max(map(decompose, lags), key=lambda pair: pair[0][-1])
    periodic = vectors[:, -_COMPONENTS:].T @ copies
    return ears - (ears @ periodic.T) @ periodic


def mean_period_s(ears: Floats, *, rate_hz: int) -> float:
    """The envelope's autocorrelation peak, in the blend of the ears that holds the least power."""
    quiet = np.linalg.eigh(np.cov(ears))[1][:, 0] @ ears
    envelope = ndimage.uniform_filter1d(np.abs(quiet), round(0.04 * rate_hz))
    envelope -= envelope.mean()
    correlation = signal.correlate(envelope, envelope, method="fft")[envelope.size - 1 :]
    low, high = (round(period_s * rate_hz) for period_s in _PERIOD_RANGE_S)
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
