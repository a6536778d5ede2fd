"""The paper's own method (AOG §5.2.3, §5.3, §5.5), kept as a baseline to measure against.

It reads the phase of echo plus direct path, so its sign is a matter of luck, and it times systolic
peaks, which reflections move. Use it to compare, not to examine.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft, signal

from signals.aog.series import RATE_HZ, Indices, frames
from signals.audio import Audio, Floats, resample

SOUND_SPEED_M_S = 343.0
LONGEST_S = 60.0
"""It works at the full sample rate and needs five beats, so it reads no more than this."""
_BAND_HZ = 5.0
_BEATS = 5
_FILTER_S = 0.6


@dataclass(frozen=True, eq=False)
class DopplerReading:
    displacements_m: tuple[Floats, Floats]
    """Far site, then near site, at `RATE_HZ`."""
    peaks: tuple[Indices, Indices]
    heart_rate_bpm: float | None
    transit_ms: float | None
    aix_percent: float | None


def doppler_displacement(samples: Floats, rate_hz: int, tone_hz: float) -> Floats:
    """Eq. 5 to 8, at the full sample rate: band-pass, Hilbert phase, Doppler shift, integral."""
    edges_hz = [tone_hz - _BAND_HZ, tone_hz + _BAND_HZ]
    taps = signal.firwin(round(_FILTER_S * rate_hz) | 1, edges_hz, pass_zero=False, fs=rate_hz)
    tone = signal.oaconvolve(samples, taps, mode="same")
    analytic = signal.hilbert(tone, fft.next_fast_len(len(tone)))[: len(tone)]
    shift_hz = np.gradient(np.unwrap(np.angle(analytic))) * rate_hz / (2 * np.pi) - tone_hz
    settling = round(_FILTER_S / 2 * rate_hz)
    shift_hz[:settling] = shift_hz[-settling:] = 0
    shift_hz = signal.sosfiltfilt(signal.butter(4, _BAND_HZ, fs=rate_hz, output="sos"), shift_hz)
    return np.cumsum(shift_hz * SOUND_SPEED_M_S / (2 * tone_hz)) / rate_hz


def read_doppler(audio: Audio, tones_hz: tuple[float, float]) -> DopplerReading:
    """Average the peak-to-peak time and Eq. 2 over five beats in a row, mid-recording.

    The paper does not say how it removes drift or finds peaks. Here that is a 0.5 Hz high-pass,
    and prominence.
    """
    samples = audio.samples[:, : round(LONGEST_S * audio.rate_hz)]
    loudest = samples[samples.std(axis=1).argmax()].astype(np.float64)
    drift = signal.butter(2, 0.5, "high", fs=RATE_HZ, output="sos")
    far, near = (
        signal.sosfiltfilt(drift, resample(signal.detrend(wave), audio.rate_hz, RATE_HZ))
        for wave in (doppler_displacement(loudest, audio.rate_hz, tone) for tone in tones_hz)
    )
    far_peaks, near_peaks = _systolic_peaks(far), _systolic_peaks(near)
    if min(len(far_peaks), len(near_peaks)) <= _BEATS:
        return DopplerReading((far, near), (far_peaks, near_peaks), None, None, None)
    first = (len(far_peaks) - _BEATS - 1) // 2
    run = far_peaks[first : first + _BEATS + 1]
    partners = near_peaks[np.abs(run[:-1, None] - near_peaks).argmin(axis=1)]
    indices = []
    for peak, following in pairwise(run):
        foot = far[max(0, peak - frames(0.3)) : peak].min()
        bumps = peak + signal.find_peaks(far[peak:following])[0]
        if len(bumps):
            indices.append(100 * (far[bumps[0]] - foot) / (far[peak] - foot))
    return DopplerReading(
        displacements_m=(far, near),
        peaks=(far_peaks, near_peaks),
        heart_rate_bpm=float(60 * RATE_HZ / np.diff(run).mean()),
        transit_ms=float(np.mean(run[:-1] - partners) * 1000 / RATE_HZ),
        aix_percent=float(np.mean(indices)) if indices else None,
    )


def _systolic_peaks(wave: Floats) -> Indices:
    height = np.ptp(np.percentile(wave, [5, 95]))
    return signal.find_peaks(wave, prominence=0.5 * height, distance=frames(0.4))[0]
