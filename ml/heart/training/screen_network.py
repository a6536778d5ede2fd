"""The network that reads the picture of the beat."""

import torch
from torch import Tensor, nn

from signals.pcg.labels import QUESTIONS
from signals.pcg.picture import FEATURES, POINTS


class _Neighbours(nn.Module):
    """Mixes each point with those on either side of it, round the cycle."""

    def __init__(self, width: int, step: int) -> None:
        super().__init__()
        self.step, self.norm, self.mix = step, nn.LayerNorm(width), nn.Linear(3 * width, width)

    def forward(self, x: Tensor) -> Tensor:
        own = self.norm(x)
        taps = torch.cat([own.roll(self.step, 1), own, own.roll(-self.step, 1)], 2)
        return x + self.mix(taps).relu()


class ScreenNet(nn.Module):
    """From `Picture.features`, shaped (batch, points, features), to a logit for each question."""

    def __init__(self, width: int = 48, hidden: int = 64) -> None:
        super().__init__()
        self.entry = nn.Linear(2 * FEATURES, width)
        self.place = nn.Parameter(0.1 * torch.randn(POINTS // 2, width))
        self.fine = nn.Sequential(_Neighbours(width, 1), _Neighbours(width, 2))
        self.halve = nn.Linear(2 * width, width)
        self.context = nn.Linear(width, width)
        self.coarse = nn.Sequential(
            _Neighbours(width, 1), _Neighbours(width, 3), nn.LayerNorm(width)
        )
        self.head = nn.Sequential(
            nn.Dropout(0.15),
            nn.Linear(5 * width, hidden),
            nn.ReLU(),
            nn.Linear(hidden, len(QUESTIONS)),
        )

    def forward(self, features: Tensor) -> Tensor:
        x = (self.entry(features.reshape(-1, POINTS // 2, 2 * FEATURES)) + self.place).relu()
        x = self.fine(x)
        x = self.halve(x.reshape(-1, POINTS // 4, 2 * x.shape[2]))
        x = self.coarse(x + self.context(x.mean(1, keepdim=True)))
        parts = x.reshape(-1, 4, POINTS // 16, x.shape[2]).mean(2).flatten(1)
        return self.head(torch.cat([parts, x.amax(1)], 1))
