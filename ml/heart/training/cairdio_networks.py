"""Cairdio's two networks (Khan et al., §II-C), on its 64 x 128 log spectrogram."""

from itertools import pairwise

import torch
from torch import Tensor, nn


def _down(channels: tuple[int, ...], *, norm: bool) -> list[nn.Module]:
    # Pooling before the ReLU gives the same result as after it, with a quarter of the work.
    return [
        layer
        for inputs, outputs in pairwise(channels)
        for layer in (
            nn.Conv2d(inputs, outputs, 3, padding=1),
            nn.MaxPool2d(2),
            nn.BatchNorm2d(outputs) if norm else nn.Identity(),
            nn.ReLU(),
        )
    ]


class CairdioClassifier(nn.Module):
    """Five 3 x 3 convolutions of 32 to 256 filters, each pooled; gives the logit of abnormal.

    Batch norm, which the paper does not mention, lets it train in minutes on a CPU.
    """

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            *_down((1, 32, 32, 64, 128, 256), norm=True), nn.Flatten(), nn.Linear(256 * 2 * 4, 1)
        )

    def forward(self, pictures: Tensor) -> Tensor:
        return self.layers(pictures.unsqueeze(1))[:, 0]


class CairdioAutoencoder(nn.Module):
    """Three convolutions of 16, 8 and 8 filters and their mirror; gives each picture's MSE."""

    def __init__(self) -> None:
        super().__init__()
        up = [
            layer
            for inputs, outputs in pairwise((8, 8, 8, 16))
            for layer in (
                nn.Conv2d(inputs, outputs, 3, padding=1),
                nn.ReLU(),
                nn.Upsample(scale_factor=2),
            )
        ]
        self.layers = nn.Sequential(
            *_down((1, 16, 8, 8), norm=False), *up, nn.Conv2d(16, 1, 3, padding=1)
        )

    def forward(self, pictures: Tensor) -> Tensor:
        copies = torch.sigmoid(self.layers(pictures.unsqueeze(1))[:, 0].float())
        return (copies - pictures).square().mean(dim=(1, 2))
