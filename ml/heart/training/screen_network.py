"""The network that reads the picture of the beat.

Every band goes through the same weights, and the bands are pooled. A path decides which bands are
clear, so what is learnt of a murmur in one must hold in the others.
"""

import torch
from torch import Tensor, nn

from signals.pcg.labels import QUESTIONS
from signals.pcg.picture import LOW_BANDS, POINTS
from signals.pcg.picture_features import CLOCKS, VIEWS

_PATCH = 4
_PATCHES = POINTS // _PATCH


class _Neighbours(nn.Module):
    """Mixes each patch with those on either side of it, its whole band, and its whole moment."""

    def __init__(self, width: int, step: int) -> None:
        super().__init__()
        self.step, self.norm, self.mix = step, nn.LayerNorm(width), nn.Linear(3 * width, width)
        self.band, self.moment = nn.Linear(width, width), nn.Linear(width, width)

    def forward(self, x: Tensor) -> Tensor:
        own = self.norm(x)
        taps = torch.cat([own.roll(self.step, 1), own, own.roll(-self.step, 1)], 3)
        context = self.band(own.mean(1, keepdim=True)) + self.moment(own.mean(2, keepdim=True))
        return x + (self.mix(taps) + context).relu()


class ScreenNet(nn.Module):
    """From `features_of`, shaped (batch, points, features), to a logit for each question."""

    def __init__(self, width: int = 32, pooled: int = 48, hidden: int = 64) -> None:
        super().__init__()
        self.entry = nn.Linear(_PATCH * VIEWS, width)
        self.clocks = nn.Linear(_PATCH * (CLOCKS.stop - CLOCKS.start), width)
        self.place = nn.Parameter(0.1 * torch.randn(_PATCHES, width))
        self.band = nn.Parameter(0.1 * torch.randn(LOW_BANDS, width))
        self.shared = nn.Sequential(_Neighbours(width, 1), _Neighbours(width, 2))
        self.trios, self.norm = nn.Linear(3 * width, pooled), nn.LayerNorm(pooled)
        self.head = nn.Sequential(
            nn.Dropout(0.15),
            nn.Linear(5 * pooled, hidden),
            nn.ReLU(),
            nn.Linear(hidden, len(QUESTIONS)),
        )

    def forward(self, features: Tensor) -> Tensor:
        views = torch.cat([features[..., : CLOCKS.start], features[..., CLOCKS.stop :]], 2)
        patches = views.reshape(-1, _PATCHES, _PATCH * VIEWS, LOW_BANDS).transpose(2, 3)
        clocks = features[..., CLOCKS].reshape(-1, _PATCHES, self.clocks.in_features)
        x = self.entry(patches) + (self.clocks(clocks) + self.place)[:, :, None] + self.band
        x = self.shared(x.relu())
        trios = torch.cat([x[:, :, :-2:2], x[:, :, 1:-1:2], x[:, :, 2::2]], 3)
        x = self.norm(self.trios(trios).relu().mean(2))
        quarters = x.reshape(-1, 4, _PATCHES // 4, x.shape[2]).mean(2).flatten(1)
        return self.head(torch.cat([quarters, x.amax(1)], 1))
