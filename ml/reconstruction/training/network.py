"""The two-stage network that turns ear sound into chest sound (Asclepius §4.3, Chen et al. 2024).

A U-Net corrects the spectrogram's magnitudes, an inverse STFT with the ear's phase makes a
waveform, and a second U-Net refines that. It differs from the paper's in three ways. Frequencies
are channels, which is several times cheaper than 2-D convolution. Nothing is normalised over the
whole input, so a sample depends only on its surroundings and live sound equals offline sound. And
the waveform stage only filters and gates, so that inverting the input exactly inverts the output.
"""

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


class _Residual(nn.Module):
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


def _fold(features: Tensor, factor: int) -> Tensor:
    """Fewer frames with more channels."""
    return features.reshape(features.shape[0], -1, features.shape[2] * factor)


def _unfold(features: Tensor, factor: int) -> Tensor:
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

    def __init__(self, inputs: int, widths: tuple[int, ...]) -> None:
        super().__init__()
        steps = list(pairwise(widths))
        self.entry = nn.Linear(inputs, widths[0])
        self.encoders = nn.ModuleList(_Residual(fine) for fine, _ in steps)
        self.downs = nn.ModuleList(nn.Linear(2 * fine, coarse) for fine, coarse in steps)
        self.middle = nn.Sequential(
            _Residual(widths[-1], causal=True),
            _Memory(widths[-1]),
            _Residual(widths[-1], 3, causal=True),
            _Residual(widths[-1], causal=True),
        )
        self.ups = nn.ModuleList(nn.Linear(coarse, 2 * fine) for fine, coarse in steps)
        self.decoders = nn.ModuleList(
            nn.Sequential(_Residual(fine), _Residual(fine, causal=level > 0))
            for level, (fine, _) in enumerate(steps)
        )
        self.exit = nn.LayerNorm(widths[0])

    def forward(self, features: Tensor) -> Tensor:
        features, skips = self.entry(features), []
        for encoder, down in zip(self.encoders, self.downs, strict=True):
            skips.append(encoder(features))
            features = down(_fold(skips[-1], 2))
        features = self.middle(features)
        for up, decoder in zip(self.ups[::-1], self.decoders[::-1], strict=True):
            features = decoder(skips.pop() + _unfold(up(features), 2))
        return self.exit(features)


class _Gate(nn.Module):
    """Scales each channel by 0 to 2, from the channels' sizes and the first stage's features."""

    def __init__(self, width: int, context: int, frames_per_hop: int) -> None:
        super().__init__()
        self.frames_per_hop = frames_per_hop
        self.listen = nn.Linear(width, width)
        self.steer = nn.Linear(context, width * frames_per_hop)
        self.think = _Residual(width)

    def forward(self, waves: Tensor, context: Tensor) -> Tensor:
        steering = _unfold(self.steer(context), self.frames_per_hop)
        return 2 * waves * torch.sigmoid(self.think(self.listen(waves.abs()) + steering))


class _Filter(nn.Module):
    """A linear convolution over three frames, with no bias."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.taps = nn.Linear(3 * inputs, outputs, bias=False)

    def forward(self, waves: Tensor) -> Tensor:
        padded = functional.pad(waves, (0, 0, 1, 1))
        return self.taps(torch.cat([padded[:, :-2], waves, padded[:, 2:]], 2))


class WaveformUNet(nn.Module):
    """Two scales, with frames 8 and 16 ms apart, and a gain for each millisecond."""

    def __init__(self, context: int, fine: int = 32, coarse: int = 48) -> None:
        super().__init__()
        self.entry = _Filter(2 * 8, fine)
        self.down = _Filter(2 * fine, coarse)
        self.coarse_gate = _Gate(coarse, context, 1)
        self.up = _Filter(coarse, 2 * fine)
        self.fine_gate = _Gate(fine, context, 2)
        self.exit = _Filter(fine, 8)
        self.gain = nn.Linear(context, HOP // 4)
        for weight in (self.exit.taps.weight, self.gain.weight, self.gain.bias):
            nn.init.zeros_(weight)

    def forward(self, draft: Tensor, ear: Tensor, context: Tensor) -> Tensor:
        gain = self.gain(context).float().reshape(draft.shape[0], 1, -1)
        draft = draft * functional.interpolate(2 * gain.sigmoid(), scale_factor=4.0, mode="linear")
        fine = self.entry(_fold(torch.cat([draft, ear], 1).transpose(1, 2), 8))
        coarse = self.coarse_gate(self.down(_fold(fine, 2)), context)
        fine = self.fine_gate(fine + _unfold(self.up(coarse), 2), context)
        return draft + self.exit(fine).float().reshape(draft.shape[0], 1, -1)


class Reconstructor(nn.Module):
    """Takes `signals.pcg.ear_input.prepare`'s sound, as (batch, samples)."""

    def __init__(self, widths: tuple[int, ...] = (96, 96, 128, 128)) -> None:
        super().__init__()
        self.stft = Stft(WINDOW, HOP, BINS)
        self.long, self.short = Stft(128, HOP, 21), Stft(24, HOP // 2, 13)
        self.spectrogram = SpectrogramUNet(BINS + 21 + 2 * 13, widths)
        self.magnitudes = nn.Linear(widths[0], 2 * BINS)
        self.waveform = WaveformUNet(widths[0])
        nn.init.zeros_(self.magnitudes.weight)

    def stages(self, ear: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Stage one's magnitudes (batch, bins, frames), its waveform, and stage two's waveform."""
        with torch.autocast(ear.device.type, enabled=False):
            # Tilting the spectrum keeps the loud bass from leaking into the faint murmur band.
            ear = ear[:, None]
            ear = 3 * (ear - 0.9 * functional.pad(ear, (1, 0))[..., :-1])
            real, imaginary = self.stft(ear)
            power = real * real + imaginary * imaginary + 1e-7
            views = [power, self.long.power(ear), self.short.power(ear)]
            wide, long, short = ((view + 1e-6).log().transpose(1, 2) / 3 + 1 for view in views)
        context = self.spectrogram(torch.cat([wide, long, _fold(short, 2)], 2))
        logs = self.magnitudes(context).float().transpose(1, 2)
        with torch.autocast(ear.device.type, enabled=False):
            # What the ear holds is scaled, and what it lacks is added.
            gains, heard = (2 * logs).clamp(max=7).exp(), power.sqrt()
            magnitude = gains[:, :BINS] * heard + 0.05 * gains[:, BINS:]
            draft = self.stft.inverse(real * (magnitude / heard), imaginary * (magnitude / heard))
        return magnitude, draft[:, 0], self.waveform(draft, ear, context)[:, 0]

    def forward(self, ear: Tensor) -> tuple[Tensor, Tensor]:
        """The waveform after each stage."""
        return self.stages(ear)[1:]
