"""The parts that the reconstruction networks are built from."""

import math
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

WINDOW = 64
HOP = 16
BINS = WINDOW // 2 + 1


class Stft(nn.Module):
    """A Hann-window transform as a convolution, which ONNX Runtime runs fast."""

    basis: Tensor

    def __init__(self, window: int, hop: int, bins: int) -> None:
        super().__init__()
        self.window, self.hop, self.bins = window, hop, bins
        angle = 2 * math.pi / window * torch.outer(torch.arange(bins), torch.arange(window))
        taper = torch.hann_window(window) / math.sqrt(3 * window / 8)
        basis = torch.cat([angle.cos(), -angle.sin()]) * taper
        self.register_buffer("basis", basis[:, None], persistent=False)

    def forward(self, sound: Tensor) -> tuple[Tensor, Tensor]:
        """(batch, 1, samples) to the real and imaginary parts, each (batch, bins, frames)."""
        parts = functional.conv1d(sound, self.basis, None, self.hop, (self.window - self.hop) // 2)
        return parts[:, : self.bins], parts[:, self.bins :]

    def power(self, sound: Tensor) -> Tensor:
        real, imaginary = self(sound)
        return real * real + imaginary * imaginary

    def inverse(self, real: Tensor, imaginary: Tensor) -> Tensor:
        """Needs every bin, and a hop of at most a third of the window."""
        weights = torch.full((self.window // 2 + 1, 1, 1), 2 * self.hop / self.window)
        weights[0] = weights[-1] = self.hop / self.window
        basis = self.basis * weights.repeat(2, 1, 1).to(self.basis.device)
        parts = torch.cat([real, imaginary], 1)
        return functional.conv_transpose1d(
            parts, basis, None, self.hop, (self.window - self.hop) // 2
        )


class Residual(nn.Module):
    def __init__(self, width: int, dilation: int = 1, *, causal: bool = False) -> None:
        super().__init__()
        self.padding = (2 * dilation, 0) if causal else (dilation, dilation)
        self.norm = nn.LayerNorm(width)
        self.dilation = dilation
        self.spread = nn.Linear(3 * width, width)
        self.mix = nn.Linear(width, width)

    def forward(self, features: Tensor) -> Tensor:
        """Features are (batch, frames, channels), so that a convolution is one matrix product."""
        padded, step = functional.pad(self.norm(features), (0, 0, *self.padding)), self.dilation
        taps = torch.cat([padded[:, : -2 * step], padded[:, step:-step], padded[:, 2 * step :]], 2)
        return features + self.mix(functional.relu(self.spread(taps)))


def fold(features: Tensor, factor: int) -> Tensor:
    """Fewer frames with more channels."""
    return features.reshape(features.shape[0], -1, features.shape[2] * factor)


def unfold(features: Tensor, factor: int) -> Tensor:
    return features.reshape(features.shape[0], -1, features.shape[2] // factor)


class _Memory(nn.Module):
    """Adds the mean of the last three seconds: the noise floor, the channel and any murmur."""

    def __init__(self, width: int, frames: int = 24) -> None:
        super().__init__()
        self.frames = frames
        self.norm = nn.LayerNorm(width)
        self.note = nn.Linear(width, width)
        self.recall = nn.Linear(width, width)

    def forward(self, features: Tensor) -> Tensor:
        notes = functional.relu(self.note(self.norm(features))).float()
        counted = torch.cat([notes, torch.ones_like(notes[..., :1])], 2)
        totals = functional.pad(counted, (0, 0, self.frames, 0)).cumsum(1)
        recent = totals[:, self.frames :] - totals[:, : -self.frames]
        return features + self.recall(recent[..., :-1] / recent[..., -1:])


class SpectrogramUNet(nn.Module):
    """Four scales, with frames 16 to 128 ms apart. The coarsest looks only backwards."""

    def __init__(self, inputs: int, widths: tuple[int, ...], *, memory: bool) -> None:
        super().__init__()
        steps = list(pairwise(widths))
        self.entry = nn.Linear(inputs, widths[0])
        self.encoders = nn.ModuleList(Residual(fine) for fine, _ in steps)
        self.downs = nn.ModuleList(nn.Linear(2 * fine, coarse) for fine, coarse in steps)
        self.middle = nn.Sequential(
            Residual(widths[-1], causal=True),
            _Memory(widths[-1]) if memory else nn.Identity(),
            Residual(widths[-1], 3, causal=True),
            Residual(widths[-1], causal=True) if memory else nn.Identity(),
        )
        self.ups = nn.ModuleList(nn.Linear(coarse, 2 * fine) for fine, coarse in steps)
        self.decoders = nn.ModuleList(
            nn.Sequential(Residual(fine), Residual(fine, causal=level > 0))
            for level, (fine, _) in enumerate(steps)
        )
        self.exit = nn.LayerNorm(widths[0])

    def forward(self, features: Tensor) -> Tensor:
        features, skips = self.entry(features), []
        for encoder, down in zip(self.encoders, self.downs, strict=True):
            skips.append(encoder(features))
            features = down(fold(skips[-1], 2))
        features = self.middle(features)
        for up, decoder in zip(self.ups[::-1], self.decoders[::-1], strict=True):
            features = decoder(skips.pop() + unfold(up(features), 2))
        return self.exit(features)
