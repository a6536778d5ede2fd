"""Turning a trained network into the files that `ml.core.runtime` serves."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import torch
from torch import Tensor, nn

from ml.core.runtime import write_manifest


class Committee(nn.ModuleList):
    """One network for each fold, in the form that `ml.core.committee` serves."""

    def forward(self, features: Tensor) -> Tensor:
        return torch.stack([member(features) for member in self], dim=1)


def export_onnx(
    network: nn.Module,
    example: Tensor,
    path: Path,
    *,
    free_axes: Sequence[int],
    settings: Mapping[str, object] | None = None,
) -> None:
    """Export a network of one input, whose `free_axes` may have any length when it is served."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings():
        # The tracing exporter is deprecated, but takes a tenth of the time of the new one and
        # writes no source paths into the file.
        warnings.simplefilter("ignore", DeprecationWarning)
        torch.onnx.export(
            network.eval(),
            (example,),
            path,
            input_names=["input"],
            dynamic_axes={"input": {axis: f"axis_{axis}" for axis in free_axes}},
            dynamo=False,
        )
    write_manifest(path, settings)
