"""A virtual earbud: a speaker and a microphone in a modelled ear canal, or on a measured path."""

import numpy as np
from scipy import fft, signal

from signals.audio import Audio, Floats
from signals.ear.canal import (
    AIR_DENSITY_G_CM3,
    AREA_CM2,
    DEEPEST_LENGTH_CM,
    OPEN_VENT_RADIUS_CM,
    SOUND_SPEED_CM_S,
    canal_impedance_ohm,
)

SEALING_DEPTH = 0.6
"""The insertion at which the gap round the ear tip closes."""

_TRAVEL_CM = 0.7
_NOZZLE_MASS_G_CM4 = 0.004
_SOURCE_OHM = 35.0
_SOURCE_VOLUME_CM3 = 12.0


def earbud_impulse(*, person: int, insertion: float, rate_hz: int, right: bool = False) -> Floats:
    """The response of EarACE's Eq. 1 and 2, from barely inserted (0) to as deep as it goes (1).

    `person` seeds the canal's length and shape. The earbud is an idealised one.
    """
    if not 0 <= insertion <= 1:
        raise ValueError(f"The insertion must be from 0 to 1, not {insertion}.")
    shape = np.random.default_rng(person).normal(0, 0.35, 7)
    shape += np.random.default_rng([person, right]).normal(0, 0.06, 7)
    size = 2 * round(0.1 * rate_hz)
    frequency_hz = np.maximum(fft.rfftfreq(size, 1 / rate_hz), 1e-3)
    ear = canal_impedance_ohm(
        frequency_hz,
        length_cm=DEEPEST_LENGTH_CM * np.exp(0.3 * shape[0]) + _TRAVEL_CM * (1 - insertion),
        vent_radius_cm=OPEN_VENT_RADIUS_CM * max(0, 1 - insertion / SEALING_DEPTH) ** 2,
        areas_cm2=tuple(AREA_CM2 * np.exp(shape[1:])),
    )
    laplace = 2j * np.pi * frequency_hz
    source = _SOURCE_OHM + AIR_DENSITY_G_CM3 * SOUND_SPEED_CM_S**2 / (_SOURCE_VOLUME_CM3 * laplace)
    source += laplace * _NOZZLE_MASS_G_CM4
    speaker = laplace / (laplace + 2 * np.pi * 15) / (1 + laplace / (2 * np.pi * 250)) ** 0.8
    impulse = fft.irfft(2 * speaker * ear / (source + ear) * np.exp(-laplace * 0.002), size)
    return impulse[: size // 2]


def record_through(
    played: Audio,
    impulses: Floats,
    *,
    seed: int,
    gain: float = 1.0,
    delay_s: float = 0.1,
    snr_db: float = 60.0,
) -> Audio:
    """What microphones hear of `played` through `impulses`, shaped (ears, samples) at its rate.

    The noise is white, and `snr_db` under the louder ear.
    """
    heard = signal.fftconvolve(played.samples[:1], impulses, axes=1)
    noise_level = heard.std(axis=1).max() * 10 ** (-snr_db / 20)
    heard = np.pad(heard, ((0, 0), (round(delay_s * played.rate_hz), 0)))
    heard = heard + np.random.default_rng(seed).normal(0, noise_level, heard.shape)
    return Audio((gain * heard).astype(np.float32), played.rate_hz)
