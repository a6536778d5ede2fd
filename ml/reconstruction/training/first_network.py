"""The form of release 1's reconstruction, from which a clinic's stored parameters are fine-tuned.

A U-Net corrects the spectrogram's magnitudes and adds what the ear lacks, so it can paint a murmur
over or in. A second U-Net filters and gates the waveform.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ml.reconstruction.training.layers import (
    BINS,
    HOP,
    WINDOW,
    Residual,
    SpectrogramUNet,
    Stft,
    fold,
    unfold,
)


class _Gate(nn.Module):
    """Scales each channel by 0 to 2, from the channels' sizes and the first stage's features."""

    def __init__(self, width: int, context: int, frames_per_hop: int) -> None:
        super().__init__()
        self.frames_per_hop = frames_per_hop
        self.listen = nn.Linear(width, width)
        self.steer = nn.Linear(context, width * frames_per_hop)
        self.think = Residual(width)

    def forward(self, waves: Tensor, context: Tensor) -> Tensor:
        steering = unfold(self.steer(context), self.frames_per_hop)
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
        fine = self.entry(fold(torch.cat([draft, ear], 1).transpose(1, 2), 8))
        coarse = self.coarse_gate(self.down(fold(fine, 2)), context)
        fine = self.fine_gate(fine + unfold(self.up(coarse), 2), context)
        return draft + self.exit(fine).float().reshape(draft.shape[0], 1, -1)


class FirstNetwork(nn.Module):
    """Takes `signals.pcg.ear_input.prepare`'s sound, as (batch, samples)."""

    def __init__(self, widths: tuple[int, ...] = (96, 96, 128, 128)) -> None:
        super().__init__()
        self.stft = Stft(WINDOW, HOP, BINS)
        self.long, self.short = Stft(128, HOP, 21), Stft(24, HOP // 2, 13)
        self.spectrogram = SpectrogramUNet(BINS + 21 + 2 * 13, widths, memory=True)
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
        context = self.spectrogram(torch.cat([wide, long, fold(short, 2)], 2))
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
