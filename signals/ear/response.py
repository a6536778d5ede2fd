"""The path from an earbud's speaker to its microphone, measured with any known sound."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from signals.audio import Audio, Floats, resample
from signals.ear import wording

MIN_RATE_HZ = 3_000
"""The seal is judged against the level at 1.2 kHz, which a lower rate does not hold."""

_MAX_RATE_HZ = 48_000
_LONGEST_PLAYED_S = 10
_SEARCH_RATE_HZ = 4_000
_SEARCH_BAND_HZ = (200, 1_300)
_BEFORE_S, _AFTER_S = 0.02, 0.1
_NOISE_WINDOWS = 3
_MIN_COMPACTNESS = 0.5
_MIN_PROMINENCE = 12.0


class UnusableResponse(Exception):
    """The recording does not give this ear's response. The message says why."""


class NotHeard(UnusableResponse):
    """The played sound is not in the recording."""

    def __str__(self) -> str:
        return wording.NOT_HEARD


@dataclass(frozen=True, eq=False)
class Response:
    """An impulse response that peaks 20 ms in, and stretches as long that hold only noise."""

    impulse: Floats
    noise: Floats
    rate_hz: int
    delay_s: float
    top_hz: float
    """The highest frequency that the played sound covered."""

    def power(self, *, after_s: float = _AFTER_S) -> tuple[Floats, Floats, Floats]:
        """Frequencies, and the power of response and noise up to `after_s` past the peak.

        A short span keeps noise out of the treble; the bass needs the whole of it.
        """
        time_s = np.arange(self.impulse.size) / self.rate_hz - _BEFORE_S
        before_s = min(_BEFORE_S, after_s / 2)
        edge = np.minimum(2 + 2 * time_s / before_s, 2 - 2 * time_s / after_s)
        window = np.sin(np.clip(edge, 0, 1) * np.pi / 2) ** 2
        size = 2 * round(self.rate_hz / 4)
        power = np.abs(fft.rfft(np.vstack([self.impulse, self.noise]) * window, size)) ** 2
        return fft.rfftfreq(size, 1 / self.rate_hz), power[0], power[1:].mean(axis=0)


def measure_response(recording: Floats, *, rate_hz: int, played: Audio) -> Response:
    """Find `played`, a sweep or music, in one ear's recording and divide it out (EarACE §4.3.1).

    Level, polarity and delay do not matter. Only the linear response is kept: a rising sweep puts
    the distortion of the paper's Eq. 10 ahead of it, outside the window. Music tells nothing about
    frequencies that it lacks, and needs playback and capture to share a clock. Only its first ten
    seconds are used.
    """
    played = Audio(played.samples[:, : _LONGEST_PLAYED_S * played.rate_hz], played.rate_hz)
    source = played.samples.mean(axis=0)
    start_s = _locate(
        resample(recording - recording.mean(), rate_hz, _SEARCH_RATE_HZ),
        resample(source, played.rate_hz, _SEARCH_RATE_HZ),
    )
    sounding = np.flatnonzero(np.abs(source) > 0.01 * np.abs(source).max()) / played.rate_hz
    slack_s = 0.1
    if start_s + sounding[0] < -slack_s:
        raise UnusableResponse(wording.STARTS_LATE)
    if start_s + sounding[-1] > recording.size / rate_hz + slack_s:
        raise UnusableResponse(wording.STOPS_EARLY)

    first = max(0, round((start_s - 0.2) * rate_hz))
    heard = recording[first : round((start_s + played.duration_s + 0.6) * rate_hz)]
    work_hz = min(rate_hz, _MAX_RATE_HZ)
    heard = resample(heard.astype(np.float64) - heard.mean(), rate_hz, work_hz)
    source = resample(source.astype(np.float64), played.rate_hz, work_hz)
    size = fft.next_fast_len(heard.size + source.size, real=True)
    spectrum = fft.rfft(source, size)
    power = np.abs(spectrum) ** 2
    floor = 1e-4 * power.mean()
    whole = fft.irfft(fft.rfft(heard, size) * spectrum.conj() / (power + floor), size)

    expected = round((start_s - first / rate_hz) * work_hz)
    near = expected + np.arange(-work_hz // 200, work_hz // 200)
    peak = near[np.argmax(np.abs(whole.take(near, mode="wrap")))]
    before, length = round(_BEFORE_S * work_hz), round((_BEFORE_S + _AFTER_S) * work_hz)
    spans = whole.take(peak - before + np.arange((1 + _NOISE_WINDOWS) * length), mode="wrap")
    windows = spans.reshape(-1, length)
    covered_hz = np.flatnonzero(power > 30 * floor)[-1] * work_hz / size
    top_hz = min(float(covered_hz), 0.45 * work_hz)
    response = Response(windows[0], windows[1:], work_hz, first / rate_hz + peak / work_hz, top_hz)
    if not _arrives_together(response):
        raise NotHeard
    return response


def _arrives_together(response: Response) -> bool:
    """A bark or a click can make a spike too, but in one narrow band at a time."""
    frequency_hz, power, noise = response.power(after_s=0.02)
    bands = np.digitize(frequency_hz, np.geomspace(*_SEARCH_BAND_HZ, 5))
    level, floor = (np.bincount(bands, values)[1:5] for values in (power, noise))
    return bool(np.all(level > 3 * floor) and level.min() > 1e-4 * level.max())


def _locate(recording: Floats, source: Floats) -> float:
    """When the source starts, in seconds: where deconvolution gives one sharp, lone spike."""
    size = fft.next_fast_len(2 * source.size, real=True)
    spectrum = fft.rfft(source, size)
    frequency_hz = fft.rfftfreq(size, 1 / _SEARCH_RATE_HZ)
    low_hz, high_hz = _SEARCH_BAND_HZ
    band = np.sin(np.pi * np.clip((frequency_hz - low_hz) / (high_hz - low_hz), 0, 1))
    power = np.abs(spectrum) ** 2
    if not power.any():
        raise UnusableResponse(wording.PLAYED_SILENCE)
    inverse = band * spectrum.conj() / (power + 1e-2 * np.median(power[band > 0.1]) + 1e-30)
    kernel = np.roll(fft.irfft(inverse, size), source.size)[: source.size + 1]
    energy = signal.oaconvolve(recording.astype(np.float64), kernel) ** 2
    peak = int(np.argmax(energy))

    def around(span_s: float) -> Floats:
        reach = round(span_s * _SEARCH_RATE_HZ)
        return energy[max(0, peak - reach) : peak + reach]

    compact = around(0.005).sum() > _MIN_COMPACTNESS * around(0.05).sum()
    prominent = around(0.002).mean() > _MIN_PROMINENCE * around(0.4).mean()
    if not (compact and prominent):
        raise NotHeard
    return (peak - source.size) / _SEARCH_RATE_HZ
