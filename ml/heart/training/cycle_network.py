"""The network that screens a recording's typical beat."""

import torch
from torch import Tensor, nn

from signals.pcg.cycle import DIASTOLE, STEPS
from signals.pcg.features import BANDS_HZ


class _Member(nn.Module):
    def __init__(self, width: int = 24, hidden: int = 48) -> None:
        super().__init__()
        bands, points = len(BANDS_HZ), sum(STEPS)
        self.point = nn.Linear(4 * bands, width)
        self.pair = nn.Linear(2 * width, width)
        self.beat = nn.Linear(width * points // 2, hidden)
        self.spectrum = nn.Linear(2 * bands, hidden)
        self.drop = nn.Dropout(0.25)
        self.head = nn.Linear(hidden, 2)

    def forward(self, points: Tensor, spectrum: Tensor) -> Tensor:
        x = self.point(points).relu()
        x = self.pair(x.reshape(-1, x.shape[1] // 2, 2 * x.shape[2])).relu()
        x = self.beat(self.drop(x.flatten(1))) + self.spectrum(spectrum)
        return self.head(self.drop(x.relu()))


class CycleNet(nn.Module):
    """A committee of small networks on `cycle_picture`s, shaped (batch, 3, points, bands).

    Quartiles over many beats hide the noise that misleads a frame-by-frame network, so the two
    make different mistakes. It gives (batch, members, 2): the logits of murmur and of abnormal.
    """

    def __init__(self, members: int) -> None:
        super().__init__()
        self.members = nn.ModuleList(_Member() for _ in range(members))

    def forward(self, pictures: Tensor) -> Tensor:
        low, median, high = pictures[:, 0], pictures[:, 1], pictures[:, 2]
        quiet = median[:, DIASTOLE].mean(dim=1, keepdim=True)
        mean = median.mean(dim=1, keepdim=True)
        points = torch.cat([low - quiet, median - quiet, median - mean, high - low], dim=2)
        spectrum = (torch.cat([quiet, mean], dim=2)[:, 0] + 3.5) / 1.5
        return torch.stack([member(points, spectrum) for member in self.members], dim=1)
