"""The network that turns ear sound into chest sound by filtering it, and in no other way.

Stage one is an equaliser. It is minimum-phase, so it also takes out the canal's ringing, and it is
set from the last seven seconds, so it treats every part of a beat alike. Stage two turns the bass
up and down within the beat, which removes the pulse's thumps. Above 160 Hz it changes nothing.
There a murmur stands over the background just as it did in the ear, and none can be painted in.
"""

import math

import numpy as np
import torch
from scipy import signal
from torch import Tensor, nn
from torch.nn import functional

from ml.reconstruction.training.asclepius import AsclepiusNetwork
from ml.reconstruction.training.first_network import FirstNetwork
from ml.reconstruction.training.layers import BINS, HOP, WINDOW, SpectrogramUNet, Stft, fold
from signals.pcg.ear_input import BLOCK, RATE_HZ

_SIZE = 4 * BLOCK
_HZ = np.fft.rfftfreq(_SIZE, 1 / RATE_HZ)
_KNOTS_HZ = np.concatenate([[0, 8], np.geomspace(14, 400, 20), [440, 470, 500]])
_LONG_RECALL, _SHORT_RECALL = 58, 26
"""The frames in a running spectrum, up to `_AHEAD` frames from now."""
_AHEAD = 2
_BASS_EDGES_HZ = (18, 32, 55, 100)
_GATE_LIMIT_HZ = 140


class _Constant(nn.Module):
    """Multiplies by a fixed matrix."""

    matrix: Tensor

    def __init__(self, matrix: np.ndarray) -> None:
        super().__init__()
        self.register_buffer("matrix", torch.tensor(matrix.copy()).float(), persistent=False)

    def forward(self, x: Tensor) -> Tensor:
        return x @ self.matrix


class _Filters(nn.Module):
    """Filters of 129 taps with no delay, from (batch, samples) to (batch, samples, filters)."""

    def __init__(self, taps: np.ndarray) -> None:
        super().__init__()
        toeplitz = np.stack([np.pad(taps, ((0, 0), (at, 31 - at))).T for at in range(32)], 1)
        self.count, self.apply_to = len(taps), _Constant(toeplitz.reshape(160, -1))

    def forward(self, sound: Tensor) -> Tensor:
        rows = functional.pad(sound, (64, 64)).reshape(sound.shape[0], -1, 32)
        frames = torch.cat([rows[:, at : at - 4 or None] for at in range(5)], 2)
        return self.apply_to(frames).reshape(sound.shape[0], -1, self.count)


class Equaliser(nn.Module):
    """Divides by the running spectrum, and multiplies by the one that the chest likely had."""

    def __init__(self, hidden: int = 256) -> None:
        super().__init__()
        bins, knots = len(_HZ), len(_KNOTS_HZ)
        forward = np.fft.rfft(np.diag(signal.get_window("hann", 2 * BLOCK)), _SIZE) / BLOCK**0.5
        self.analyse = _Constant(np.hstack([forward.real, forward.imag]))
        units = np.vstack([np.eye(bins), 1j * np.eye(bins)])
        self.synthesise = _Constant(np.fft.irfft(units) * BLOCK**0.5)
        spread = np.array([np.interp(_HZ, _KNOTS_HZ, row) for row in np.eye(knots)])
        self.spread, self.pool = _Constant(spread), _Constant(spread.T / spread.sum(1))
        self.cepstrum = _Constant(np.fft.irfft(np.eye(bins))[:, :BLOCK])
        lifter = np.append(1, 2 * signal.get_window(("tukey", 0.4), 2 * BLOCK)[BLOCK + 1 :])
        phasors = np.fft.rfft(np.diag(lifter), _SIZE)
        self.minimum_phase = _Constant(np.hstack([phasors.real, phasors.imag]))

        self.notice = nn.Sequential(nn.Linear(3 * knots, hidden), nn.ReLU(), nn.Linear(hidden, 48))
        self.think = nn.Sequential(
            *(nn.Linear(2 * knots + 49, hidden), nn.ReLU(), nn.Linear(hidden, hidden), nn.ReLU())
        )
        self.choose = nn.Linear(hidden, 2 * knots)
        chest = np.log((_KNOTS_HZ + 2) / (_KNOTS_HZ + 30) / (1 + (_KNOTS_HZ / 70) ** 2))
        nn.init.zeros_(self.choose.weight)
        self.choose.bias.data = torch.tensor(np.append(chest, np.zeros(knots))).float()

    def forward(self, ear: Tensor) -> Tensor:
        bins, knots = len(_HZ), len(_KNOTS_HZ)
        blocks = functional.pad(ear, (BLOCK, BLOCK)).reshape(ear.shape[0], -1, BLOCK)
        parts = self.analyse(torch.cat([blocks[:, :-1], blocks[:, 1:]], 2))
        real, imaginary = parts[..., :bins], parts[..., bins:]
        power = real * real + imaginary * imaginary
        short, weight = _recalling(power, _SHORT_RECALL)
        # Training's examples are short. Served, a longer recall makes the same filter steadier.
        recall = short if self.training else _recalling(power, _LONG_RECALL)[0]
        mean_power = recall @ power + 1e-6
        spectrum = mean_power.log() / 2
        coarse = self.pool(spectrum)

        # How each band rises and falls tells the heart from steady noise.
        lately = self.pool((short @ power + 1e-6).log() / 2)
        swing = ((self.pool(power) + 1e-6).log() / 2 - lately).clamp(min=-6)
        before = functional.pad(swing, (0, 0, 1, 0))[:, :-1]
        noticed = self.notice(torch.cat([swing, before, lately / 2 + 1], 2)).relu()
        habits = recall @ torch.cat([swing, noticed], 2)
        settled = torch.ones_like(power[..., :1]) * weight / 10
        choice = self.choose(self.think(torch.cat([coarse / 2 + 1, habits, settled], 2)))
        wanted, detail = (
            self.spread(choice[..., :knots]),
            self.spread(choice[..., knots:].sigmoid()),
        )
        smooth = self.spread(coarse)
        logs = self.minimum_phase(self.cepstrum(wanted - smooth - detail * (spectrum - smooth)))

        gain, angle = logs[..., :bins].clamp(max=15).exp(), logs[..., bins:]
        kept = (mean_power * gain * gain).sum(2, keepdim=True) / mean_power.sum(2, keepdim=True)
        gain = gain / (kept + 1e-12).sqrt()
        cosine, sine = gain * angle.cos(), gain * angle.sin()
        filtered = torch.cat(
            [real * cosine - imaginary * sine, real * sine + imaginary * cosine], 2
        )
        pieces = self.synthesise(filtered).split(BLOCK, 2)
        overlapped = sum(functional.pad(x, (0, 0, at, 3 - at)) for at, x in enumerate(pieces))
        return overlapped[:, 1:-3].flatten(1)  # type: ignore[index]


def _recalling(power: Tensor, frames: int) -> tuple[Tensor, Tensor]:
    """The matrix that averages over so many recent frames, and each row's weight before that."""
    at = torch.ones_like(power[0, :, 0]).cumsum(0)
    age = at[:, None] - at + _AHEAD
    weights = torch.minimum((age + 1) / 3, (frames - age) / 14).clamp(0, 1)
    total = weights.sum(1, keepdim=True)
    return weights / total, total


class Reconstructor(nn.Module):
    """Takes `signals.pcg.ear_input.prepare`'s sound, as (batch, samples)."""

    def __init__(self, widths: tuple[int, ...] = (64, 64, 96, 96)) -> None:
        super().__init__()
        self.equaliser = Equaliser()
        self.stft = Stft(WINDOW, HOP, BINS)
        self.long, self.short = Stft(96, HOP, 12), Stft(24, HOP // 2, 10)
        self.context = SpectrogramUNet(BINS + 12 + 2 * 10, widths, memory=False)
        self.gains = nn.Linear(widths[0], 4 * len(_BASS_EDGES_HZ))
        for weight in self.gains.parameters():
            nn.init.zeros_(weight)
        under = np.array([_low_pass(edge_hz) for edge_hz in _BASS_EDGES_HZ])
        self.bass = _Filters(np.diff(under, axis=0, prepend=0))
        self.limit = _Filters(_low_pass(_GATE_LIMIT_HZ)[None])

    def stages(self, ear: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Stage one's magnitudes (batch, bins, frames), its waveform, and stage two's waveform."""
        with torch.autocast(ear.device.type, enabled=False):
            draft = self.equaliser(ear)
            tilted = (draft - 0.8 * functional.pad(draft, (1, 0))[:, :-1])[:, None]
            views = [self.stft.power(draft[:, None]), self.long.power(ear[:, None])]
            views.append(self.short.power(3 * tilted))
            wide, long, short = ((view + 1e-5).log().transpose(1, 2) / 3 + 1 for view in views)
        context = self.context(torch.cat([wide, long, fold(short, 2)], 2))
        logits = self.gains(context).float().reshape(ear.shape[0], -1, len(_BASS_EDGES_HZ))
        with torch.autocast(ear.device.type, enabled=False):
            steps = (8 * torch.sigmoid(2 * logits - math.log(7)) - 1).transpose(1, 2)
            changes = functional.interpolate(steps, scale_factor=4.0, mode="linear").transpose(1, 2)
            sound = draft + self.limit((changes * self.bass(draft)).sum(2))[..., 0]
        return (views[0] + 1e-7).sqrt(), draft, sound

    def forward(self, ear: Tensor) -> tuple[Tensor, Tensor]:
        """The waveform after each stage."""
        return self.stages(ear)[1:]


Network = Reconstructor | FirstNetwork | AsclepiusNetwork


def _low_pass(edge_hz: float) -> np.ndarray:
    return signal.firwin(129, edge_hz, fs=RATE_HZ)
