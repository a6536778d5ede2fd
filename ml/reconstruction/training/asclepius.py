"""The baseline: the two U-Nets of Asclepius (Chen et al. 2024, §4.3), trained with `PaperLoss`.

A 2-D U-Net corrects the spectrogram's magnitudes, an inverse transform with the ear's phase makes
a waveform, and a 1-D U-Net refines that. Each has six layers down and six up, with a stride of 2.
The paper works at 48 kHz and ends at 500 Hz; this works at 1 kHz, with frames of 64 ms for its 43
and waveform kernels of 7 ms for its 2.7. It gives no widths or dropout rate, so those are ours. So
is adding each U-Net's answer to its input, which lets a short run learn.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from ml.reconstruction.training.layers import BINS, HOP, WINDOW, Stft

_DROPOUT = 0.05


class _UNet(nn.Module):
    """Takes and gives one channel, with `dimensions` axes of any length."""

    def __init__(self, dimensions: int, widths: Sequence[int], kernels: Sequence[int]) -> None:
        super().__init__()
        down, up = (nn.Conv2d, nn.ConvTranspose2d)
        if dimensions == 1:
            down, up = (nn.Conv1d, nn.ConvTranspose1d)  # type: ignore[assignment]

        def after(width: int) -> list[nn.Module]:
            if dimensions == 1:
                return [nn.BatchNorm1d(width), nn.PReLU(), nn.Dropout(_DROPOUT)]
            # A group for each channel is the paper's instance normalisation.
            return [nn.GroupNorm(width, width), nn.ReLU(), nn.Dropout(_DROPOUT)]

        self.encoders, self.decoders = nn.ModuleList(), nn.ModuleList()
        for depth, (fine, coarse, size) in enumerate(
            zip([1, *widths], widths, kernels, strict=False)
        ):
            self.encoders.append(
                nn.Sequential(down(fine, coarse, size, 2, size // 2), *after(coarse))
            )
            joined = coarse if depth == len(widths) - 1 else 2 * coarse
            widen = up(joined, fine, size, 2, (size - 1) // 2, size % 2)
            self.decoders.append(nn.Sequential(widen, *(after(fine) if depth else [])))

    def forward(self, features: Tensor) -> Tensor:
        skips = []
        for encoder in self.encoders:
            skips.append(features)
            features = encoder(features)
        for decoder in self.decoders[::-1]:
            skip = skips.pop()
            features = decoder(features)[(..., *(slice(size) for size in skip.shape[2:]))]
            features = torch.cat([features, skip], 1) if skips else features
        return features.float()


class AsclepiusNetwork(nn.Module):
    """Takes `signals.pcg.ear_input.prepare`'s sound, as (batch, samples)."""

    def __init__(self, widths: tuple[int, ...] = (8, 16, 32, 48, 64, 64)) -> None:
        super().__init__()
        self.stft = Stft(WINDOW, HOP, BINS)
        self.spectrogram = _UNet(2, widths, (8, 8, 3, 3, 3, 3))
        self.waveform = _UNet(1, widths, (7,) * 6)

    def stages(self, ear: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Stage one's magnitudes (batch, bins, frames), its waveform, and stage two's waveform."""
        with torch.autocast(ear.device.type, enabled=False):
            real, imaginary = self.stft(ear[:, None])
            heard = (real * real + imaginary * imaginary + 1e-7).sqrt()
        gain = self.spectrogram(heard.log()[:, None])[:, 0].clamp(max=7).exp()
        with torch.autocast(ear.device.type, enabled=False):
            draft = self.stft.inverse(real * gain, imaginary * gain)
        return heard * gain, draft[:, 0], (draft + 0.1 * self.waveform(draft))[:, 0]

    def forward(self, ear: Tensor) -> tuple[Tensor, Tensor]:
        """The waveform after each stage."""
        return self.stages(ear)[1:]
