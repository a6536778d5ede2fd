"""One ear's three-reference calibration, and the wearing state that it reveals (EarACE §3.3.3).

The paper gets impedance from the reflected wave, without saying how one microphone tells that wave
from the incident one. Here the deepest and the barely inserted fit stand in for two known loads,
which fixes the earbud's source pressure and impedance in Eq. 1. Those loads are a typical adult's,
so impedances compare fits of one ear and are not audiometry.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from signals.audio import Floats
from signals.ear.canal import OPEN_VENT_RADIUS_CM, Complexes, canal_impedance_ohm, reflectance
from signals.ear.seal import CURVE_HZ, SealLimits
from signals.messages import gettext_noop

IMPEDANCE_HZ = CURVE_HZ[CURVE_HZ <= 2_000]
"""Above this the shape of the wearer's own canal matters, and the typical one is no guide."""

_MIN_SPAN_DB = 10.0
_MAX_SEALED_LOSS_DB = 9.0
_SAME_VOLUME_DB = 3.0
_SLOPE_BAND = (IMPEDANCE_HZ >= 30) & (IMPEDANCE_HZ <= 100)
_AT_100_HZ = (IMPEDANCE_HZ >= 80) & (IMPEDANCE_HZ <= 125)


class CalibrationError(Exception):
    """The fits given do not make a calibration. The message says what to do."""


@dataclass(frozen=True)
class Calibration:
    """Level curves of the paper's MI, Zero-slope and OEC references."""

    deepest_db: tuple[float, ...]
    turning_db: tuple[float, ...]
    open_db: tuple[float, ...]

    @property
    def limits(self) -> SealLimits:
        """The same shares of this ear's range as the uncalibrated limits are of PANDAR's."""
        low_db, high_db = _bass_db(self.open_db), _bass_db(self.deepest_db)
        span_db = high_db - low_db
        sealed_db = high_db - min(0.32 * span_db, _MAX_SEALED_LOSS_DB)
        return SealLimits(sealed_db=sealed_db, leaky_db=low_db + 0.2 * span_db)


@dataclass(frozen=True, eq=False)
class WearingState:
    impedance_ohm: Complexes
    reflectance: Complexes
    occluded: bool
    """Whether impedance falls through 100 Hz, the paper's test of perfect occlusion."""
    depth_ratio: float | None
    """When occluded, 1 at the deepest fit. None if the volume changed since calibration."""
    eta: float | None
    """When not occluded, Eq. 4: 0 at the turning point and -1 when barely inserted."""


def calibrate(curves_db: Sequence[Floats]) -> Calibration:
    """Pick the references from three or more fits, made at one volume while inserting an earbud."""
    if len(curves_db) < 3:
        raise CalibrationError(
            gettext_noop("Calibration needs three fits: barely in, half in and fully in.")
        )
    size = min(len(curve) for curve in curves_db)
    if size < IMPEDANCE_HZ.size:
        raise CalibrationError(
            gettext_noop("Calibration needs a microphone that records at 8 kHz or more.")
        )
    fits = [tuple(map(float, curve[:size])) for curve in curves_db]
    loosest, *between, deepest = sorted(
        fits, key=lambda fit: np.compress(_SLOPE_BAND, fit[: _SLOPE_BAND.size]).mean()
    )
    if _bass_db(deepest) - _bass_db(loosest) < _MIN_SPAN_DB:
        raise CalibrationError(
            gettext_noop(
                "The fits were too much alike. Start with the earbud only resting in the ear "
                "and end with it pushed fully in; if that fails, try a larger ear tip."
            )
        )
    ends = Calibration(deepest, between[0], loosest)
    turning = min(between, key=lambda c: abs(_log_slope(_impedance(c, ends), _SLOPE_BAND)))
    return Calibration(deepest, turning, loosest)


def wearing_state(curve_db: Floats, calibration: Calibration) -> WearingState | None:
    """How the earbud sits now, or None if the curve stops short of 2 kHz."""
    size = min(len(curve_db), len(calibration.deepest_db))
    if size < IMPEDANCE_HZ.size:
        return None
    # The treble hardly depends on the fit, so a shift there is a change of volume.
    treble = CURVE_HZ[:size] >= min(2_000, CURVE_HZ[size - 1] / 1.5)
    change_db = curve_db[:size] - np.array(calibration.deepest_db[:size])
    shift_db = float(np.average(change_db[treble], weights=CURVE_HZ[:size][treble]))
    same_volume = abs(shift_db) <= _SAME_VOLUME_DB
    impedance = _impedance(tuple(curve_db[:size] - (0 if same_volume else shift_db)), calibration)

    occluded = _log_slope(impedance, _AT_100_HZ) < 0
    depth_ratio = eta = None
    if occluded and same_volume:
        deepest = canal_impedance_ohm(IMPEDANCE_HZ)
        depth_ratio = float(np.clip(_slope(impedance) / _slope(deepest), 0, 1))
    elif not occluded:
        turning_hz = _peak_hz(_impedance(calibration.turning_db, calibration))
        open_hz = _peak_hz(_impedance(calibration.open_db, calibration))
        if open_hz > turning_hz:
            eta = float(np.clip((_peak_hz(impedance) - turning_hz) / (turning_hz - open_hz), -1, 0))
    return WearingState(impedance, reflectance(impedance), occluded, depth_ratio, eta)


def _impedance(curve_db: Sequence[float], calibration: Calibration) -> Complexes:
    """By Eq. 1, the load's admittance is linear in the inverse of the pressure."""
    sealed = 1 / canal_impedance_ohm(IMPEDANCE_HZ)
    vented = 1 / canal_impedance_ohm(IMPEDANCE_HZ, vent_radius_cm=OPEN_VENT_RADIUS_CM)
    now = _pressure_ratio(calibration.deepest_db, curve_db) - 1
    fully = _pressure_ratio(calibration.deepest_db, calibration.open_db) - 1
    return 1 / (sealed + (vented - sealed) * now * fully.conj() / (np.abs(fully) ** 2 + 1e-9))


def _pressure_ratio(top_db: Sequence[float], bottom_db: Sequence[float]) -> Complexes:
    """A passive load's impedance has minimum phase, so levels give the phase whatever the delay."""
    size = min(len(top_db), len(bottom_db))
    level = (np.array(top_db[:size]) - np.array(bottom_db[:size])) * np.log(10) / 20
    grid_hz = np.linspace(0, CURVE_HZ[-1], 4097)
    cepstrum = fft.irfft(np.interp(grid_hz, CURVE_HZ[:size], level))
    half = cepstrum.size // 2
    phase = 2 * fft.rfft(cepstrum[:half], cepstrum.size).imag
    return np.exp(level[: IMPEDANCE_HZ.size] + 1j * np.interp(IMPEDANCE_HZ, grid_hz, phase))


def _bass_db(curve_db: Sequence[float]) -> float:
    power = 10 ** (np.array(curve_db) / 10)
    bass, middle = (
        np.interp(np.linspace(*band_hz, 20), CURVE_HZ[: power.size], power).mean()
        for band_hz in ((40, 80), (800, 1_200))
    )
    return float(10 * np.log10(bass / middle))


def _log_slope(impedance: Complexes, band: np.ndarray) -> float:
    return float(np.polyfit(np.log(IMPEDANCE_HZ[band]), np.log(np.abs(impedance[band])), 1)[0])


def _slope(impedance: Complexes) -> float:
    return float(np.polyfit(IMPEDANCE_HZ[_SLOPE_BAND], np.abs(impedance[_SLOPE_BAND]), 1)[0])


def _peak_hz(impedance: Complexes) -> float:
    return float(IMPEDANCE_HZ[np.argmax(np.abs(impedance))])
