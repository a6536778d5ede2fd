"""Finding taps and slides on the face in the ears' sound, and describing them (EarACE §4.2)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from signals.audio import Audio, Floats
from signals.messages import gettext_noop

RATE_HZ = 4_000
LONGEST_S = 1.5
PAUSE_S = 0.3
"""The quiet that ends a gesture. The two halves of a double tap are closer than this."""

GESTURES = {
    "tap-left": gettext_noop("Tap your left cheek"),
    "tap-right": gettext_noop("Tap your right cheek"),
    "double-tap-left": gettext_noop("Tap your left cheek twice"),
    "double-tap-right": gettext_noop("Tap your right cheek twice"),
    "tap-forehead": gettext_noop("Tap your forehead"),
    "tap-chin": gettext_noop("Tap your chin"),
    "slide-up-left": gettext_noop("Slide up your left cheek"),
    "slide-up-right": gettext_noop("Slide up your right cheek"),
    "slide-down-left": gettext_noop("Slide down your left cheek"),
    "slide-down-right": gettext_noop("Slide down your right cheek"),
    "slide-forehead": gettext_noop("Slide across your forehead"),
    "slide-chin": gettext_noop("Slide across your chin"),
}

_STEP_S, _ENERGY_S, _PAST_S = 0.01, 0.03, 0.1
_FRAME, _HOP = 256, 64
_MEL_BANDS, _CEPSTRA = 20, 13


@dataclass(frozen=True)
class Event:
    start_s: float
    end_s: float


def gesture_sound(audio: Audio) -> Floats:
    """Two channels at `RATE_HZ`, without drift. A single microphone stands in for both."""
    sound = audio.resampled(RATE_HZ).samples[[0, min(1, len(audio.samples) - 1)]]
    high_pass = signal.butter(2, 12, "highpass", fs=RATE_HZ, output="sos")
    return signal.sosfilt(high_pass, sound - sound.mean(axis=1, keepdims=True))


def short_term_energy(sound: Floats) -> Floats:
    """Eq. 9 as a mean, over both ears and the last 30 ms, every 10 ms."""
    step = round(_STEP_S * RATE_HZ)
    power = (sound[:, : sound.shape[1] // step * step] ** 2).mean(axis=0)
    return _trailing_mean(power.reshape(-1, step).mean(axis=1), _ENERGY_S)


def detect_events(sound: Floats, *, floor: float) -> list[Event]:
    """Bursts, with a pause on each side, in which the energy doubles on that of the 100 ms before.

    That is the paper's rule. In a sealed ear every heartbeat meets it, so a burst must also rise
    above `floor`. What lasts longer than a gesture, as talking and walking do, is passed over.
    """
    energy = short_term_energy(sound)
    loud = np.flatnonzero(energy > floor)
    if loud.size == 0:
        return []
    past = np.concatenate([energy[:1], _trailing_mean(energy, _PAST_S)[:-1]])
    sudden = energy > 2 * past
    pause, lead = round(PAUSE_S / _STEP_S), round(_PAST_S / _STEP_S)
    return [
        Event(max(0.0, run[0] * _STEP_S - _ENERGY_S), (run[-1] + 1) * _STEP_S)
        for run in np.split(loud, np.flatnonzero(np.diff(loud) > pause) + 1)
        if run[0] >= pause
        and run[-1] + pause < energy.size
        and (run[-1] - run[0]) * _STEP_S <= LONGEST_S
        and sudden[run[0] - lead : run[-1] + 1].any()
    ]


def describe_event(sound: Floats, event: Event) -> Floats:
    """The paper's features for each ear, then the balance of the ears and the energy's centre."""
    burst = sound[:, round(event.start_s * RATE_HZ) : round(event.end_s * RATE_HZ)]
    left_db, right_db = 10 * np.log10((burst**2).mean(axis=1) + 1e-20)
    power = (burst**2).sum(axis=0) + 1e-20
    centre = np.average(np.linspace(0, 1, power.size), weights=power)
    whole = [event.end_s - event.start_s, left_db - right_db, centre]
    return np.concatenate([*map(_ear_features, burst), whole])


def _ear_features(burst: Floats) -> Floats:
    envelope = ndimage.uniform_filter1d(np.abs(burst), round(_ENERGY_S * RATE_HZ))
    size = 4 * RATE_HZ
    envelope_hz = np.argmax(np.abs(fft.rfft(envelope - envelope.mean(), size))) * RATE_HZ / size
    frames = sliding_window_view(np.pad(burst, _FRAME // 2), _FRAME)[::_HOP]
    power = np.abs(fft.rfft(frames * np.hanning(_FRAME))) ** 2 + 1e-20
    centroid_hz = np.average(fft.rfftfreq(_FRAME, 1 / RATE_HZ), weights=power.sum(axis=0))
    crossings_hz = np.mean(np.diff(np.signbit(burst))) * RATE_HZ
    cepstra = fft.dct(np.log(power @ _mel_bank().T), norm="ortho")[:, :_CEPSTRA]
    level_db = 10 * np.log10(np.mean(burst**2) + 1e-20)
    change = np.polyfit(np.arange(len(cepstra)), cepstra, 1)[0]
    return np.concatenate(
        [[envelope_hz, level_db, centroid_hz, crossings_hz], cepstra.mean(axis=0), change]
    )


@cache
def _mel_bank() -> Floats:
    mels = np.log1p(fft.rfftfreq(_FRAME, 1 / RATE_HZ) / 700)
    centres, spacing = np.linspace(0, mels[-1], _MEL_BANDS, endpoint=False, retstep=True)
    return np.maximum(0, 1 - np.abs(mels - centres[:, np.newaxis]) / spacing)


def _trailing_mean(values: Floats, span_s: float) -> Floats:
    size = round(span_s / _STEP_S)
    return ndimage.uniform_filter1d(values, size, origin=(size - 1) // 2, mode="nearest")
