"""From the microphone's sound to one slow, complex trace for each tone.

A tone arrives as a strong direct path plus a weak echo whose phase follows the skin. The trace is
the logarithm of their sum. There, level drops out, a clock offset is a straight ramp, and a lost
block of samples is a step, so both can be taken away without touching the pulse.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import signal

from signals.aog.series import RATE_HZ, Complexes, Mask, block_peaks, spans, widen
from signals.audio import Audio, Floats, resample

MIXED_RATE_HZ = 500
_FILTER_HOPS = 8
_CHUNK_HOPS = 4096
_SMALLEST_GLITCH = 0.05
_NOISIEST_TONE = 0.25


@dataclass(frozen=True, eq=False)
class Trace:
    """One tone at `RATE_HZ`: log amplitude in the real part, phase in the imaginary part."""

    points: Complexes
    broken: Mask
    """Where the tone was absent or samples were lost. The trace is held still there."""
    level: float
    """The tone's amplitude, with full scale at 1."""
    noise_rad: float
    """Phase noise from one sample to the next, in a band of about 200 Hz."""
    clock_offset_ppm: float
    dropouts: int

    @property
    def heard(self) -> bool:
        return self.noise_rad < _NOISIEST_TONE and self.broken.mean() < 0.9


@lru_cache(16)
def _mixer(hop: int, turns: tuple[float, ...]) -> tuple[Floats, Complexes]:
    """Return the matrix that mixes and filters one hop, and each tone's carrier over a chunk."""
    taps = 2 * signal.firwin(_FILTER_HOPS * hop, 0.8 / hop, window=("kaiser", 10))[:, None]
    kernel = taps * np.exp(-2j * np.pi * np.outer(np.arange(len(taps)), turns))
    by_hop = kernel.reshape(_FILTER_HOPS, hop, -1).transpose(1, 0, 2).reshape(hop, -1)
    carrier = np.exp(-2j * np.pi * np.outer(np.multiply(turns, hop) % 1, np.arange(_CHUNK_HOPS)))
    weights = np.ascontiguousarray(by_hop, dtype=np.complex64).view(np.float32)
    return weights, carrier.astype(np.complex64)


def mix_down(samples: Floats, rate_hz: int, tones_hz: Sequence[float]) -> tuple[Complexes, float]:
    """Each tone's complex amplitude, shaped (tones, frames), and the rate of those frames.

    Mixing, filtering and decimating are one matrix product, so nothing is computed at the full
    sample rate. Frames within half a filter of either end repeat their neighbour.
    """
    hop = round(rate_hz / MIXED_RATE_HZ)
    turns = np.asarray(tones_hz) / rate_hz
    weights, carrier = _mixer(hop, tuple(turns))
    count = len(samples) // hop - _FILTER_HOPS + 1
    if count < 2:
        raise ValueError("The sound is too short to hold a tone.")
    mixed = np.empty((len(turns), count), dtype=np.complex64)
    for start in range(0, count, _CHUNK_HOPS):
        size = min(_CHUNK_HOPS, count - start)
        block = samples[start * hop : (start + size + _FILTER_HOPS - 1) * hop].reshape(-1, hop)
        parts = (block.astype(np.float32, copy=False) @ weights).view(np.complex64)
        parts = parts.reshape(len(block), _FILTER_HOPS, -1)
        total = parts[:size, 0].copy()
        for k in range(1, _FILTER_HOPS):
            total += parts[k : k + size, k]
        so_far = np.exp(-2j * np.pi * (turns * hop * start % 1)).astype(np.complex64)
        mixed[:, start : start + size] = total.T * carrier[:, :size] * so_far[:, None]
    edge = _FILTER_HOPS // 2
    return np.pad(mixed, ((0, 0), (edge, edge - 1)), mode="edge"), rate_hz / hop


def demodulate(audio: Audio, tones_hz: Sequence[float]) -> list[Trace]:
    """A trace for each tone, from the channel in which that tone is strongest."""
    strongest: dict[int, tuple[float, Complexes]] = {}
    for channel in audio.samples:
        mixed, rate_hz = mix_down(channel, audio.rate_hz, tones_hz)
        for index, tone in enumerate(mixed):
            strength = float(np.abs(np.vdot(tone[:-4], tone[4:])))
            if index not in strongest or strength > strongest[index][0]:
                strongest[index] = strength, tone
    return [follow_tone(strongest[i][1], rate_hz, hz) for i, hz in enumerate(tones_hz)]


def follow_tone(mixed: Complexes, rate_hz: float, tone_hz: float) -> Trace:
    """The trace of one tone that has been mixed down."""
    size = np.maximum(np.abs(mixed), 1e-12)
    faint = size <= max(0.2 * np.percentile(size[::8], 90), 1e-9)
    turn = np.angle(mixed[1:] * mixed[:-1].conj())
    steps = np.concatenate([[0], np.diff(np.log(size)) + 1j * turn])
    if faint.all():
        level, noise_rad = 0.0, np.pi
    else:
        level = float(np.median(size[~faint][::8]))
        steps -= 1j * (rough_ramp := np.median(steps.imag[~faint][::3]))
        noise_rad = float(1.48 * np.median(np.abs(steps.imag[~faint][::3])))
    steps[: _FILTER_HOPS // 2 + 1] = steps[1 - _FILTER_HOPS // 2 :] = 0
    jolt = np.abs(steps)
    usual = np.percentile(block_peaks(jolt, round(rate_hz / 4)), 25)
    broken = widen(faint | (jolt > max(_SMALLEST_GLITCH, 3 * usual)), _FILTER_HOPS // 2 + 1)
    ramp = 0.0
    if not broken.all():
        fine_ramp = steps.imag[~broken].mean()
        steps -= 1j * fine_ramp
        ramp = float(rough_ramp + fine_ramp)
    steps[broken] = 0
    # Steps are resampled, not their sum: at 44.1 kHz an offset would ripple at 68 a minute.
    slow = resample(np.stack([steps.real, steps.imag]), rate_hz, RATE_HZ) * (rate_hz / RATE_HZ)
    source = np.minimum(np.arange(slow.shape[1]) * rate_hz / RATE_HZ, len(steps) - 1).astype(int)
    inner = [span for span in spans(broken) if span[0] > 0 and span[1] < len(broken)]
    return Trace(
        points=np.cumsum(slow[0] + 1j * slow[1], dtype=complex),
        broken=broken[source],
        level=level,
        noise_rad=noise_rad,
        clock_offset_ppm=ramp * rate_hz / (2 * np.pi * tone_hz) * 1e6,
        dropouts=len(inner),
    )
