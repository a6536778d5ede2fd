"""NotchCNN (AOG §5.4.2): is this window a clear arterial pulse?

It has seen only simulated sonar. Despite its name it accepts pulses with no notch, as half are.
"""

from torch import nn


class NotchCNN(nn.Sequential):
    """Maps (batch, 1, samples) to two logits: not a pulse, and a pulse."""

    def __init__(self) -> None:
        super().__init__(
            *_stage(1, 32, 7),
            *_stage(32, 64, 5),
            *_stage(64, 128, 3),
            nn.AdaptiveAvgPool1d(1),
            nn.Flatten(),
            nn.Dropout(0.3),
            nn.Linear(128, 64),
            nn.ReLU(),
            nn.Linear(64, 2),
        )


def _stage(inputs: int, filters: int, size: int) -> list[nn.Module]:
    convolution = nn.Conv1d(inputs, filters, size, padding=size // 2, bias=False)
    return [convolution, nn.BatchNorm1d(filters), nn.ReLU(), nn.MaxPool1d(2)]
