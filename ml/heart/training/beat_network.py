"""The network that labels each 20 ms of heart sound."""

import torch
from torch import Tensor, nn

from signals.pcg.features import FEATURES
from signals.pcg.labels import Head


class Layer(nn.Module):
    """A convolution over the last axis, with batch norm and ReLU.

    It is two-dimensional, since PyTorch's fast channels-last kernels exist only for those, and
    keeps its kernel as a matrix, which is what the Muon optimiser takes.
    """

    def __init__(
        self, inputs: int, outputs: int, width: int, stride: int = 1, dilation: int = 1
    ) -> None:
        super().__init__()
        self.shape = (outputs, 1, width, inputs)
        self.geometry = ((1, stride), (0, dilation * (width // 2)), (1, dilation))
        self.kernel = nn.Parameter(torch.randn(outputs, width * inputs) / (width * inputs) ** 0.5)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, x: Tensor) -> Tensor:
        kernel = self.kernel.view(self.shape).permute(0, 3, 1, 2)
        return self.norm(torch.conv2d(x, kernel, None, *self.geometry)).relu_()


class Residual(nn.Module):
    def __init__(self, channels: int, *dilations: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(Layer(channels, channels, 3, dilation=d) for d in dilations)

    def forward(self, x: Tensor) -> Tensor:
        for layer in self.layers:
            x = x + layer(x)
        return x


class BeatNet(nn.Module):
    """A dilated U-Net over time that sees 3 s either way, and the mean of its whole input.

    It takes `frame_features` shaped (batch, frames, FEATURES), with frames a multiple of 4, and
    gives logits shaped (batch, frames, Head.COUNT).
    """

    def __init__(self, narrow: int = 64, wide: int = 96) -> None:
        super().__init__()
        self.fine = nn.Sequential(Layer(2 * FEATURES, narrow, 1), Residual(narrow, 1, 2))
        self.middle = nn.Sequential(Layer(narrow, narrow, 3, stride=2), Residual(narrow, 1))
        self.coarse = nn.Sequential(Layer(narrow, wide, 3, stride=2), Residual(wide, 1, 2, 4))
        self.context = nn.Conv2d(wide, wide, 1)
        self.coarse_out = nn.Sequential(Residual(wide, 8, 16, 3, 1), Layer(wide, narrow, 1))
        self.middle_out = Residual(narrow, 1)
        self.fine_out = Residual(narrow, 2, 1)
        self.head = nn.Conv2d(narrow, Head.COUNT, 1)
        self.double_rate = nn.Upsample(scale_factor=(1.0, 2.0))

    def forward(self, features: Tensor) -> Tensor:
        # With each band's mean removed, the sensor's frequency response drops out.
        contrast = features - features.mean(dim=1, keepdim=True)
        x = torch.cat([contrast, (features + 3.5) / 3], dim=2).unsqueeze(1).permute(0, 3, 1, 2)
        fine = self.fine(x)
        middle = self.middle(fine)
        coarse = self.coarse(middle)
        coarse = self.coarse_out(coarse + self.context(coarse.mean(dim=3, keepdim=True)))
        middle = self.middle_out(middle + self.double_rate(coarse))
        fine = self.fine_out(fine + self.double_rate(middle))
        return self.head(fine).permute(0, 2, 3, 1).squeeze(1)
