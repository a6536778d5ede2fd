"""The published segmenters, kept as baselines to measure the network against."""

import numpy as np
from scipy import ndimage, signal, special

from signals.audio import Floats
from signals.pcg.features import FRAME_RATE_HZ, HOP, RATE_HZ, SHORT_BANDS, band_power
from signals.pcg.filters import band_pass, dereverberate, low_pass, mark_spikes, normalise
from signals.pcg.hsmm import DURATIONS_S, viterbi
from signals.pcg.labels import State
from signals.pcg.spans import runs


def homomorphic_envelope(sound: Floats, rate_hz: int) -> Floats:
    """Asclepius §4.2: the Hilbert magnitude, low-passed at 8 Hz in the log domain."""
    magnitude = np.abs(signal.hilbert(sound))
    return np.exp(low_pass(np.log(magnitude + 1e-4 * magnitude.max() + 1e-30), rate_hz, 8))


def autocorrelation_rate(envelope: Floats, rate_hz: int) -> tuple[float, float]:
    """Asclepius §4.2: the cycle and the systole in seconds, from the autocorrelation's peaks.

    It assumes a steady rhythm, and can lock on to half or twice the true rate.
    """
    centred = envelope - envelope.mean()
    correlation = signal.correlate(centred, centred, method="fft")[len(centred) - 1 :]

    def peak_s(shortest_s: float, longest_s: float) -> float:
        first, last = round(shortest_s * rate_hz), round(longest_s * rate_hz)
        return (first + int(correlation[first : last + 1].argmax())) / rate_hz

    cycle_s = peak_s(0.37, 2.0)
    return cycle_s, peak_s(0.16, cycle_s / 2)


def envelope_features(sound: Floats, *, reverberant: bool) -> Floats:
    """Four standardised envelopes of prepared sound, shaped (frames, 4).

    They follow Springer et al. (2016), with a 60 to 125 Hz band in place of the wavelet detail.
    """
    sound = band_pass(sound, RATE_HZ, 25, 400)
    for span in mark_spikes(sound, RATE_HZ, window_s=1.0):
        sound[round(span.start_s * RATE_HZ) : round(span.end_s * RATE_HZ)] *= 0.1
    sound = normalise(dereverberate(sound, RATE_HZ) if reverberant else sound)
    power = band_power(sound.astype(np.float32))[:, :SHORT_BANDS]
    features = np.column_stack(
        [
            homomorphic_envelope(sound, RATE_HZ)[::HOP],
            ndimage.uniform_filter1d(np.abs(signal.hilbert(sound)), HOP)[::HOP],
            power[:, 2:4].sum(axis=1),
            np.sqrt(power[:, 3:8].sum(axis=1)),
        ]
    )
    return (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-12)


def logistic_hsmm(features: Floats, logits: Floats) -> tuple[Floats, Floats]:
    """S1 and S2 centres by Springer's logistic-regression HSMM, which Asclepius §4.2 uses.

    `logits` is the regression's output on `envelope_features`, fitted to balanced states.
    """
    cycle_s, systole_s = autocorrelation_rate(features[:, 0], FRAME_RATE_HZ)
    diastole_s = max(cycle_s - systole_s - 0.094, 0.06)
    mean_s = np.array([[0.122], [max(systole_s - 0.122, 0.04)], [0.094], [diastole_s]])
    spread_s = np.array([[0.022], [0.025], [0.022], [0.07 * diastole_s + 0.006]])
    log_duration = special.log_softmax(-0.5 * ((DURATIONS_S - mean_s) / spread_s) ** 2, axis=1)
    path = viterbi(special.log_softmax(logits, axis=1), log_duration)
    centres_s = (path.edges[:-1] + path.edges[1:] - 1) / 2 / FRAME_RATE_HZ
    return centres_s[path.states == State.S1], centres_s[path.states == State.S2]


def shannon_detector(sound: Floats) -> tuple[Floats, Floats]:
    """S1 and S2 centres by EarACE §4.1: Shannon energy above 0.2 of its peak.

    The paper's Eq. 8 lacks the minus sign, and it does not say which peak is which. Here S1 is a
    peak nearer the next one than the last, which fails when diastole is as short as systole.
    """
    squared = normalise(band_pass(sound, RATE_HZ, 25, 400)) ** 2
    energy = ndimage.uniform_filter1d(-special.xlogy(squared, squared), round(0.02 * RATE_HZ))
    envelope = normalise(low_pass(energy, RATE_HZ, 10))
    peaks = [start + envelope[start:end].argmax() for start, end in runs(envelope > 0.2)]
    peaks_s = np.array(peaks, dtype=float) / RATE_HZ
    if len(peaks_s) < 3:
        return peaks_s, peaks_s[:0]
    gaps_s = np.diff(peaks_s)
    inner = gaps_s[1:] < gaps_s[:-1]
    first = np.concatenate([[not inner[0]], inner, [not inner[-1]]])
    return peaks_s[first], peaks_s[~first]
