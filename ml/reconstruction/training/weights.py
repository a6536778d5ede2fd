"""The reconstruction's files: ONNX to serve, and its parameters for fine-tuning to start from."""

import os
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import torch

from ml.core.export import export_onnx
from ml.core.runtime import SHIPPED_DIR, WeightsError
from ml.reconstruction.pipeline import MODEL_NAME
from ml.reconstruction.training.first_network import FirstNetwork
from ml.reconstruction.training.network import Network, Reconstructor
from signals.pcg.ear_input import BLOCK

_PARAMETERS = f"{MODEL_NAME}.npz"


def export(
    network: Network,
    folder: Path,
    settings: Mapping[str, Any] | None = None,
    name: str = MODEL_NAME,
) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Constant folding")
        example, path = torch.zeros(1, 16 * BLOCK), folder / f"{name}.onnx"
        export_onnx(network, example, path, free_axes=[1], settings=settings)


def save_parameters(network: Network, folder: Path) -> None:
    """Save at half precision, which changes the sound by about a thousandth."""
    halves = {name: value.half().numpy() for name, value in network.state_dict().items()}
    np.savez_compressed(folder / _PARAMETERS, **halves)


def load_pretrained() -> Network:
    """The network trained on simulation: from `$AURICLE_WEIGHTS_DIR`, or else the shipped one.

    Fine-tuning saves no parameters, so this network has never heard a clinic's people.
    """
    path = Path(os.environ.get("AURICLE_WEIGHTS_DIR") or SHIPPED_DIR) / _PARAMETERS
    try:
        with np.load(path if path.exists() else SHIPPED_DIR / _PARAMETERS) as arrays:
            network = FirstNetwork() if "magnitudes.weight" in arrays else Reconstructor()
            network.load_state_dict({name: torch.from_numpy(arrays[name]) for name in arrays})
    except (OSError, ValueError, EOFError, RuntimeError, BadZipFile, zlib.error) as error:
        raise WeightsError(
            f"The model file {_PARAMETERS} is missing or damaged. "
            "Reinstall Auricle, or train the model again."
        ) from error
    return network.eval()
