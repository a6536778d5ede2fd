"""The plug-in board's analogue side: earphones, the potentiometer and a sound card."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from signals.audio import Audio, Floats
from signals.impedance import probe

HEART_HZ = 50
PROBE_HZ = (probe.LOW_HZ + probe.HIGH_HZ) / 2


@dataclass(frozen=True)
class Circuit:
    earphone_ohm: float = 32
    coil_corner_hz: float = 40_000
    """Where the voice coil's reactance equals its resistance."""
    card_ohm: float = 2_200
    wiper_ohm: float = 70
    full_scale_ohm: float = probe.FULL_SCALE_OHM
    mismatch_exponent: float = 1

    def gains(self, frequency_hz: float) -> Floats:
        """The amplitude received at each tap, with the best at 1.

        It is the divider's sensitivity to a change in the earphone (the slope of Asclepius Eq. 1),
        times the share that the sound card does not reflect. The paper gives no formula for the
        whole. This one has the shape it measured: a peak well under the conventional match.
        """
        pot = self.wiper_ohm + self.full_scale_ohm * np.linspace(0, 1, probe.TAPS)
        both = pot + self.earphone_ohm * (1 + 1j * frequency_hz / self.coil_corner_hz)
        reflected = np.abs((both - self.card_ohm) / (both + self.card_ohm)) ** 2
        gains = pot / np.abs(both) ** 2 * (1 - reflected) ** self.mismatch_exponent
        return gains / gains.max()

    def loss_db(self, tap: int, frequency_hz: float = HEART_HZ) -> float:
        return float(-20 * np.log10(self.gains(frequency_hz)[tap]))


@dataclass(frozen=True)
class SoundCard:
    rate_hz: int = 48_000
    cutoff_hz: float = 21_000
    output_latency_s: float = 0.06
    input_latency_s: float = 0.09
    clock_error_ppm: float = 0
    snr_db: float = 20
    """At the best tap, against the noise within the probe's band."""
    level: float = 0.01


def hear_probe(
    circuit: Circuit,
    card: SoundCard,
    wiper: Sequence[tuple[float, int]],
    *,
    seed: int,
    play_s: float = probe.PLAY_S,
    listen_s: float = probe.LISTEN_S,
) -> Audio:
    """What the browser captures. `wiper` lists each move as (seconds since playing began, tap).

    The chirps cross the head by a few paths, and fade slowly as it moves. Each move of the wiper
    shifts the bias, which thumps. Hum and white noise are added, and the whole is cut to 16 bits.
    """
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(listen_s * card.rate_hz)) / card.rate_hz - card.input_latency_s
    played_s = time_s * (1 + card.clock_error_ppm * 1e-6) - card.output_latency_s
    chirps = probe.analytic_chirp(played_s).imag * ((played_s >= 0) & (played_s < play_s))
    paths = np.zeros(round(0.002 * card.rate_hz))
    paths[rng.integers(1, len(paths), 3)] = rng.uniform(-0.5, 0.5, 3)
    paths[0] = 1
    chirps = signal.oaconvolve(chirps, paths / np.linalg.norm(paths))[: len(chirps)]
    fading = 1 + 0.05 * np.sin(2 * np.pi * (rng.uniform(0.1, 0.5) * time_s + rng.random()))

    moves_s, taps = (np.array(column) for column in zip(*wiper, strict=True))
    tap = taps[np.maximum(np.searchsorted(moves_s, time_s, "right") - 1, 0)]
    bias = 1 / (1 + (circuit.wiper_ohm + tap * circuit.full_scale_ohm / 255) / circuit.earphone_ohm)
    thumps = signal.lfilter([1, -1], [1, -0.99], bias - bias[0])
    hum = np.sin(2 * np.pi * 50 * time_s)
    sound = chirps * fading * circuit.gains(PROBE_HZ)[tap] + 20 * thumps + 3 * hum
    cutoff_hz = min(card.cutoff_hz, 0.47 * card.rate_hz)
    anti_alias = signal.cheby1(12, 0.5, cutoff_hz, fs=card.rate_hz, output="sos")
    in_band = (probe.HIGH_HZ - probe.LOW_HZ) / (card.rate_hz / 2)
    noise = rng.normal(0, np.sqrt(0.5 / in_band) * 10 ** (-card.snr_db / 20), len(sound))
    captured = card.level * (signal.sosfilt(anti_alias, sound) + noise)
    return Audio.mono(np.clip(np.round(captured * 32768) / 32768, -1, 1), card.rate_hz)
