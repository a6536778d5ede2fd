"""Splitting two ears' sound into two sources by when each is loud, with no need of a period.

This is independent vector analysis with a time-varying Gaussian model (Ono, 2012). The sources
must reach the ears by paths that differ, and that hold still through the recording.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from signals.audio import Floats
from signals.ear.canal import Complexes
from signals.ear.spectra import analyse, frame_size, synthesise

_FRAME_S = 0.256
_BAND_HZ = (12, 200)
_ROUNDS = 5
_FLOOR = 0.001
_MAX_FITTED_FRAMES = 2_000


@dataclass(frozen=True, eq=False)
class Separation:
    """Two sources' spectrograms, the louder first, and how each frequency reaches the ears."""

    spectra: Complexes
    """Shaped (frequencies, sources, frames)."""
    mixing: Complexes
    """Shaped (frequencies, ears, sources)."""
    power: Floats
    """Each source's power at the ears in each frame."""
    samples: int

    def heard(self, source: int) -> Floats:
        """One source as the two ears heard it, shaped (2, samples)."""
        own, other = self.spectra[:, source], self.spectra[:, 1 - source]
        spectra = self.mixing[:, :, source, np.newaxis] * (own * _leak_mask(own, other))[:, None]
        return synthesise(spectra)[:, : self.samples]


def separate(ears: Floats, *, rate_hz: int) -> Separation:
    size = frame_size(_FRAME_S, rate_hz)
    spectra = analyse(ears / (np.std(ears) + 1e-30), size)
    frequency_hz = fft.rfftfreq(size, 1 / rate_hz)
    band = (frequency_hz >= _BAND_HZ[0]) & (frequency_hz <= _BAND_HZ[1])
    fitted = spectra[..., :: 1 + spectra.shape[-1] // _MAX_FITTED_FRAMES]
    cross = fitted[:, 0] * fitted[:, 1].conj()
    products = np.stack([*np.abs(fitted.swapaxes(0, 1)) ** 2, cross.real, cross.imag], axis=1)

    def covariance(weights: Floats) -> Complexes:
        sums = (products @ weights.astype(np.float32)).astype(np.float64)
        left, right, real, imaginary = sums.T
        load = 1e-5 * (left + right) + 1e-20
        matrix = [[left + load, real + 1j * imaginary], [real - 1j * imaginary, right + load]]
        return np.moveaxis(np.array(matrix), -1, 0)

    def powers(demixing: Complexes, frames: Complexes) -> Floats:
        gains = (np.abs(np.linalg.inv(demixing[band])) ** 2).sum(axis=1)
        sources = np.abs(demixing[band].astype(np.complex64) @ frames[band]) ** 2
        return np.einsum("fs,fst->st", gains.astype(np.float32), sources)

    demixing = np.linalg.eigh(covariance(np.ones(fitted.shape[-1])))[1][..., ::-1].conj().mT
    for _ in range(_ROUNDS):
        power = powers(demixing, fitted)
        power = power / (power.mean(axis=1, keepdims=True) + 1e-30) + _FLOOR
        first, second = covariance(1 / power[0]), covariance(1 / power[1])
        # Both rows at once: the generalised eigenvectors of the two weighted covariances.
        whitening = np.linalg.inv(np.linalg.cholesky(second))
        demixing = np.linalg.eigh(whitening @ first @ whitening.conj().mT)[1].conj().mT @ whitening

    power = powers(demixing, spectra)
    order = np.argsort(-power.sum(axis=1))
    demixing = demixing[:, order]
    mixing = (np.linalg.inv(demixing) * np.std(ears)).astype(np.complex64)
    return Separation(demixing.astype(np.complex64) @ spectra, mixing, power[order], ears.shape[1])


def _leak_mask(own: Complexes, other: Complexes) -> Floats:
    """A Wiener gain against what the demixing leaves of the other source, as when feet differ."""
    own_power, other_power = np.abs(own) ** 2, np.abs(other) ** 2
    loud = other_power >= np.quantile(other_power, 0.8, axis=1, keepdims=True)
    usual = (own_power * ~loud).sum(axis=1) / np.maximum((~loud).sum(axis=1), 1)
    excess = (own_power * loud).sum(axis=1) - usual * loud.sum(axis=1)
    leak = ndimage.uniform_filter1d(excess / ((other_power * loud).sum(axis=1) + 1e-30), 3)
    wanted = usual[:, np.newaxis] + 1e-30
    return wanted / (wanted + np.maximum(leak, 0)[:, np.newaxis] * other_power)
