"""The carotid index of a noiseless wave, by plain rules that share no code with the analysis."""

import numpy as np
from scipy import ndimage, signal

from signals.audio import Floats
from signals.simulate.body import BODY_RATE_HZ, Body

_MS = BODY_RATE_HZ / 1000
_SLOPE = signal.savgol_coeffs(15, 3, deriv=1, delta=1 / BODY_RATE_HZ)
_CURVE = signal.savgol_coeffs(21, 3, deriv=2, delta=1 / BODY_RATE_HZ)


def carotid_aix_percent(body: Body) -> float | None:
    """Return the median over the first seven beats; None if under half show two systolic waves."""
    slope = signal.savgol_filter(body.near, 15, 3, deriv=1)
    rises, _ = signal.find_peaks(slope, height=0.5 * np.percentile(slope, 99), distance=350 * _MS)
    whole = rises[(rises > 150 * _MS) & (rises < len(slope) - 450 * _MS)]
    beats = [body.near[at - round(150 * _MS) : at + round(450 * _MS)] for at in whole[:7]]
    found = [percent for beat in beats if (percent := _of_one_beat(beat)) is not None]
    return float(np.median(found)) if found and 2 * len(found) >= len(beats) else None


def _of_one_beat(beat: Floats) -> float | None:
    foot = int(beat[: round(150 * _MS)].argmin())
    beat = (beat[foot:] - beat[foot]) / np.ptp(beat[foot:][: round(350 * _MS)])
    slope, curve = (ndimage.convolve1d(beat, taps, mode="nearest") for taps in (_SLOPE, _CURVE))
    start = int((beat > 0.1).argmax())
    notch = (
        start + round(190 * _MS) + int(curve[start:][round(190 * _MS) : round(380 * _MS)].argmax())
    )
    systole = slice(start, notch - round(40 * _MS))
    for series, least in ((slope, 0.1), (curve, 10)):
        peaks, about = signal.find_peaks(series[systole], prominence=least)
        peaks, prominences = start + peaks, about["prominences"]
        fits = (beat[peaks] > 0.4) & (peaks > start + slope[systole].argmax() + 10 * _MS)
        if fits.any():
            at = int(peaks[fits][prominences[fits].argmax()])
            knee = at
            while series is slope and slope[knee - 1] < slope[knee]:
                knee -= 1
            return float(100 * (beat[at:notch].max() - beat[: knee + 1].max()))
    return None
