"""The ear canal as an acoustic load (EarACE §3.3.1), in CGS units like the paper's Table 1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from signals.audio import Floats

Complexes = NDArray[np.complexfloating[Any, Any]]

SOUND_SPEED_CM_S = 33_480.0
AIR_DENSITY_G_CM3 = 0.001223
AREA_CM2 = 0.442
CHARACTERISTIC_OHM = SOUND_SPEED_CM_S * AIR_DENSITY_G_CM3 / AREA_CM2

DEEPEST_LENGTH_CM = 1.8
"""The canal left between a fully inserted earbud and the eardrum, in a typical adult."""
OPEN_VENT_RADIUS_CM = 0.2
"""The gap round an earbud that only rests in the ear, as one round hole."""

_AIR_VISCOSITY_POISE = 1.8e-4
_VENT_LENGTH_CM = 0.6
_EARDRUM_VOLUME_CM3 = 0.6
_EARDRUM_OHM = 350.0


def canal_impedance_ohm(
    frequency_hz: Floats,
    *,
    length_cm: float = DEEPEST_LENGTH_CM,
    vent_radius_cm: float = 0.0,
    areas_cm2: tuple[float, ...] = (AREA_CM2,),
) -> Complexes:
    """A tube of equally long sections, from earbud to eardrum, beside a vent (Eq. 2)."""
    omega = 2 * np.pi * frequency_hz
    stiffness = AIR_DENSITY_G_CM3 * SOUND_SPEED_CM_S**2 / _EARDRUM_VOLUME_CM3
    impedance: Complexes = np.asarray(_EARDRUM_OHM + stiffness / (1j * omega))
    wall_loss_per_cm = 4e-4 * np.sqrt(frequency_hz)
    section = np.tanh(
        (wall_loss_per_cm + 1j * omega / SOUND_SPEED_CM_S) * length_cm / len(areas_cm2)
    )
    for area_cm2 in reversed(areas_cm2):
        tube = CHARACTERISTIC_OHM * AREA_CM2 / area_cm2
        impedance = tube * (impedance + tube * section) / (tube + impedance * section)
    if vent_radius_cm == 0:
        return impedance
    hole_cm2 = np.pi * vent_radius_cm**2
    friction = 8 * np.pi * _AIR_VISCOSITY_POISE * _VENT_LENGTH_CM / hole_cm2**2
    mass = AIR_DENSITY_G_CM3 * (_VENT_LENGTH_CM + 1.7 * vent_radius_cm) / hole_cm2
    vent = friction + 1j * omega * mass
    return np.asarray(impedance * vent / (impedance + vent))


def reflectance(impedance_ohm: Complexes) -> Complexes:
    """The reflected pressure over the incident: Eq. 3, solved for Γ."""
    return (impedance_ohm - CHARACTERISTIC_OHM) / (impedance_ohm + CHARACTERISTIC_OHM)
