"""Cleaning a heart sound. Every step keeps the time base."""

import numpy as np
import scipy
from scipy import ndimage

from signals.audio import Floats
from signals.butterworth import filtered_both_ways
from signals.pcg.spans import BadSpan, runs


def low_pass(sound: Floats, rate_hz: int, cutoff_hz: float = 500) -> Floats:
    """Asclepius §4.1: a second-order Butterworth filter, here run both ways."""
    if 2 * cutoff_hz >= rate_hz:
        return sound
    return filtered_both_ways(sound, rate_hz, (None, cutoff_hz))


def band_pass(sound: Floats, rate_hz: int, low_hz: float, high_hz: float) -> Floats:
    """Cairdio §II-D, with no phase shift. A band past the Nyquist rate is cut short."""
    return filtered_both_ways(sound, rate_hz, (low_hz, high_hz if 2 * high_hz < rate_hz else None))


def normalise(sound: Floats) -> Floats:
    """Asclepius §4.1: scale to a peak of 1. Silence stays silent."""
    return sound / max(float(np.abs(sound).max()), 1e-30)


def mark_spikes(sound: Floats, rate_hz: int, *, window_s: float = 0.5) -> list[BadSpan]:
    """Asclepius §4.1: whatever passes three times the median of the windows' peaks.

    The paper cuts such windows out, which would shorten the beat intervals; this marks the loud
    part instead. With the paper's 0.5 s most windows of a slow heart hold no sound, and its beats
    count as spikes: pass a window as long as a beat.
    """
    hop = max(1, round(window_s * rate_hz / 2))
    halves = np.maximum.reduceat(np.abs(sound), np.arange(0, len(sound), hop))
    peaks = np.maximum(halves, np.append(halves[1:], 0))
    if not peaks.any():
        return []
    loud = np.abs(sound) > 3 * np.median(peaks[peaks > 1e-3 * peaks.max()])
    widened = ndimage.maximum_filter1d(loud, round(0.2 * rate_hz))
    return [BadSpan(start / rate_hz, end / rate_hz, "spike") for start, end in runs(widened)]


def dereverberate(sound: Floats, rate_hz: int, *, decay_s: float = 0.08) -> Floats:
    """Asclepius §4.2: a Wiener filter against the ringing that blurs the sounds' edges.

    The paper gives no model of the ringing. This takes it to be the power of 50 ms earlier,
    decayed (Lebart, Boucher and Denbigh, 2001), on top of the quiet frames' noise. It also
    weakens murmurs, so it serves segmentation alone.
    """
    hop, lag = round(0.016 * rate_hz), 3
    transform = scipy.signal.ShortTimeFFT.from_window("hann", rate_hz, 4 * hop, 3 * hop)
    spectrum = transform.stft(sound)
    power = np.abs(spectrum) ** 2
    unwanted = np.quantile(power, 0.3, axis=1, keepdims=True) + np.zeros_like(power)
    unwanted[:, lag:] += np.exp(-2 * lag * hop / rate_hz / decay_s) * power[:, :-lag]
    gain = np.maximum(1 - unwanted / (power + 1e-30), 0.1)
    return transform.istft(spectrum * gain, k1=len(sound))


def noise_gate(sound: Floats, rate_hz: int) -> tuple[Floats, float | None]:
    """Cairdio §II-D: mute what lies under a threshold on the rolling mean amplitude.

    Also gives the SNR in dB, as the power of what passes over that of what is muted. The paper's
    threshold is fixed; this one is the envelope's mean, so the level does not matter. A soft
    murmur is muted with the noise, so the gated sound is not for screening or listening.
    """
    envelope = ndimage.uniform_filter1d(np.abs(sound), round(0.05 * rate_hz))
    passed = envelope > envelope.mean()
    if not passed.any() or passed.all():
        return sound * passed, None
    wanted, noise = np.mean(sound[passed] ** 2), np.mean(sound[~passed] ** 2)
    return sound * passed, float(10 * np.log10(wanted / max(noise, 1e-10 * wanted)))
