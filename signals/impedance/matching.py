"""Choosing the potentiometer's tap from what was heard while it stepped.

The energy of each chirp is the paper's Algorithm 1: band-pass, mix down, low-pass, matched filter.
The paper does not say how a chirp is paired with its tap. Here the pairing comes from the sound
itself, so neither the output's nor the input's latency need be known.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from signals.audio import Audio, Floats, resample
from signals.impedance import probe
from signals.messages import gettext_noop, public

_BASEBAND_HZ = 8_000
_CENTRE_HZ = (probe.LOW_HZ + probe.HIGH_HZ) / 2
_LAGS = round(probe.CHIRP_S * _BASEBAND_HZ)
_PEAK_LAGS = 5  # the compressed chirp, and its nearest echoes
_TRACKING_CHIRPS = 41  # short enough to follow two clocks that drift apart
_MIN_CONTRAST = 1.5
_MIN_EXPLAINED = 0.7
_MAX_UNCERTAINTY = 0.04
_CURVE_DEGREE = 5

_TOO_SLOW = public(
    "match.too_slow",
    "This input runs at {rate_khz} kHz, so it cannot carry ultrasound. "
    "Use a wired input at 44.1 kHz or more.",
)
NO_ULTRASOUND = gettext_noop(
    "The test sound was not picked up. Check that both earphones are on, the board is switched "
    "on and the volume is at least half way up. If so, this sound card or these earphones cannot "
    "carry ultrasound (17 to 22 kHz). Try another computer, or a USB sound adapter."
)
NO_EFFECT = gettext_noop(
    "The test sound was heard, but the board's settings made no clear difference to it. "
    "Check that the board is the chosen microphone, turn the volume up a little, and try again."
)
TOO_NOISY = gettext_noop(
    "The test sound was too faint to be sure of. Turn the volume up a little and try again."
)
CLIPPED = gettext_noop("The input is too loud. Turn the microphone volume down and try again.")


class MatchError(Exception):
    """No tap can be trusted. The message gives the cause and what to do."""


@dataclass(frozen=True, eq=False)
class Match:
    tap: int
    curve_db: Floats
    """The fitted level at every tap, relative to the best."""
    measured_db: Floats
    """The level at each step of the schedule, on the same scale."""
    sweep_start_s: float
    """Where in the sound the first step was found."""


def match_impedance(heard: Audio) -> Match:
    """`heard` is the input while the probe played and the board ran `probe.SCHEDULE`."""
    if heard.rate_hz < probe.MIN_RATE_HZ:
        raise MatchError(_TOO_SLOW.fill(rate_khz=f"{heard.rate_hz / 1000:g}"))
    if heard.duration_s < (len(probe.SCHEDULE) * probe.DWELL_CHIRPS + 3) * probe.CHIRP_S:
        raise MatchError(gettext_noop("The sound stopped before the test had ended. Try again."))
    errors = []
    for samples in heard.samples:  # the board may be on either channel of the input
        try:
            return _match_channel(samples, heard.rate_hz)
        except MatchError as error:
            errors.append(error)
    raise min(errors, key=lambda error: str(error) == NO_ULTRASOUND)


def chirp_levels(samples: Floats, rate_hz: int) -> tuple[Floats, bool]:
    """The chirp's amplitude in each 10 ms, less the noise beside it, and whether any stand out."""
    band = signal.butter(
        4, [probe.LOW_HZ, 0.49 * probe.MIN_RATE_HZ], "band", fs=rate_hz, output="sos"
    )
    mixed = signal.sosfilt(band, samples) * _oscillator(np.arange(len(samples)) / rate_hz)
    in_phase, quadrature = resample(np.stack([mixed.real, mixed.imag]), rate_hz, _BASEBAND_HZ)
    time_s = np.arange(_LAGS) / _BASEBAND_HZ
    template = probe.analytic_chirp(time_s) * _oscillator(time_s)
    power = np.abs(signal.correlate(in_phase + 1j * quadrature, template, "valid")) ** 2

    usual = _by_chirp(power)
    centre = int(np.argmax(np.median(usual, axis=0)))
    rows = _by_chirp(power[(centre + _LAGS // 2) % _LAGS :])  # no peak is split between two rows
    near = ndimage.uniform_filter1d(rows, _PEAK_LAGS, axis=1, mode="wrap")
    noise = rows.mean(axis=1, keepdims=True) + 1e-30
    shares = ndimage.uniform_filter1d(near / noise, _TRACKING_CHIRPS, axis=0)
    peaks = near[np.arange(len(rows)), shares.argmax(axis=1)]
    levels = np.sqrt(np.maximum(peaks - np.median(near, axis=1), 0))
    return levels, bool(np.median(shares.max(axis=1)) >= _MIN_CONTRAST)


def _oscillator(time_s: Floats) -> NDArray[np.complex128]:
    return np.exp(-2j * np.pi * _CENTRE_HZ * time_s)


def _by_chirp(power: Floats) -> Floats:
    return power[: len(power) // _LAGS * _LAGS].reshape(-1, _LAGS)


def _match_channel(samples: Floats, rate_hz: int) -> Match:
    if np.mean(np.abs(samples) > 0.995) > 0.02:
        raise MatchError(CLIPPED)
    chirps, audible = chirp_levels(samples, rate_hz)
    if not audible:
        raise MatchError(NO_ULTRASOUND)
    # One chirp of each step may straddle the change of tap, so it is left out.
    steps = np.arange(len(probe.SCHEDULE))[:, np.newaxis] * probe.DWELL_CHIRPS
    within = steps + np.arange(probe.DWELL_CHIRPS - 1)
    starts = np.arange(len(chirps) - within.max())
    levels = np.median(chirps[starts[:, np.newaxis, np.newaxis] + within], axis=-1)

    to_curve = _smoother()
    curves = levels @ to_curve.T
    misfit = np.mean((levels - curves[:, probe.SCHEDULE]) ** 2, axis=1)
    explained = 1 - misfit / np.maximum(levels.var(axis=1), 1e-30)
    start = int(np.argmax(np.where(levels.var(axis=1) > 0, explained, 0)))
    if explained[start] < _MIN_EXPLAINED:
        raise MatchError(NO_EFFECT)
    tap = int(np.argmax(curves[start]))
    best = curves[start, tap]
    if np.sqrt(misfit[start]) * np.linalg.norm(to_curve[tap]) > _MAX_UNCERTAINTY * best:
        raise MatchError(TOO_NOISY)
    curve_db, measured_db = (
        20 * np.log10(np.maximum(level / best, 0.01)) for level in (curves[start], levels[start])
    )
    return Match(tap, curve_db, measured_db, start * probe.CHIRP_S)


@cache
def _smoother() -> Floats:
    """The matrix that takes the schedule's levels to a least-squares curve over all taps."""
    position = np.log(np.arange(probe.TAPS) + 2)
    scaled = np.interp(position, position[[0, -1]], [-1, 1])
    basis = np.polynomial.legendre.legvander(scaled, _CURVE_DEGREE)
    return basis @ np.linalg.pinv(basis[list(probe.SCHEDULE)])
