"""Finding, checking and running the trained models.

A model is `NAME.onnx` beside `NAME.json`, which holds its SHA-256 and any settings fitted with it.
Files in `$AURICLE_WEIGHTS_DIR` take the place of the shipped ones of the same name.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from signals.audio import Floats

SHIPPED_DIR = Path(__file__).parents[1] / "weights"
EAR_MODELS = ("beats", "screen", "rhythm", "reconstruction", "cairdio_autoencoder")


class WeightsError(Exception):
    """A model's files are missing or damaged."""


@dataclass(frozen=True)
class Model:
    name: str
    version: str
    settings: Mapping[str, Any]
    session: Any

    @property
    def input_width(self) -> int:
        """The length of the first input's last axis."""
        return self.session.get_inputs()[0].shape[-1]

    @property
    def takes_batches(self) -> bool:
        return self.session.get_inputs()[0].shape[0] != 1

    def run(self, *inputs: Floats) -> list[Floats]:
        """Run the network on its inputs, in their exported order."""
        feeds = {
            port.name: np.ascontiguousarray(value, dtype=np.float32)
            for port, value in zip(self.session.get_inputs(), inputs, strict=True)
        }
        return self.session.run(None, feeds)


Loaders = Mapping[str, Callable[[], Model]]
_replacements: ContextVar[Loaders] = ContextVar("replacements")


@contextmanager
def using(loaders: Loaders) -> Iterator[None]:
    """Within the block, and in this thread alone, these take the place of the installed models."""
    token = _replacements.set(loaders)
    try:
        yield
    finally:
        _replacements.reset(token)


def load_model(name: str) -> Model:
    """The named model, loaded once in each process: a session must not cross a fork."""
    if loader := _replacements.get({}).get(name):
        return loader()
    folder = Path(os.environ["AURICLE_WEIGHTS_DIR"]) if is_replaced(name) else SHIPPED_DIR
    return _load(folder / f"{name}.onnx", os.getpid())


def is_replaced(name: str) -> bool:
    """Whether `$AURICLE_WEIGHTS_DIR` holds a model of this name."""
    if not (folder := os.environ.get("AURICLE_WEIGHTS_DIR")):
        return False
    if not Path(folder).is_dir():
        raise WeightsError(f"AURICLE_WEIGHTS_DIR names {folder}, which is not a folder.")
    return (Path(folder) / f"{name}.onnx").exists()


@contextmanager
def weights_from(folder: Path) -> Iterator[None]:
    """Within the block, the whole process takes its models from this folder where it has them."""
    before = os.environ.get("AURICLE_WEIGHTS_DIR")
    os.environ["AURICLE_WEIGHTS_DIR"] = str(folder)
    try:
        yield
    finally:
        del os.environ["AURICLE_WEIGHTS_DIR"]
        if before is not None:
            os.environ["AURICLE_WEIGHTS_DIR"] = before


def preload(names: Iterable[str]) -> None:
    """Load ahead of need. A model that cannot be loaded is reported by whatever runs it."""
    for name in names:
        with suppress(WeightsError):
            load_model(name)


def write_manifest(onnx_path: Path, settings: Mapping[str, object] | None = None) -> None:
    """Write the JSON file that makes an exported network loadable."""
    digest = hashlib.sha256(onnx_path.read_bytes()).hexdigest()
    manifest = {"sha256": digest, "settings": dict(settings or {})}
    onnx_path.with_suffix(".json").write_text(json.dumps(manifest, indent=2) + "\n")
    _load.cache_clear()


def open_model(name: str, content: bytes, manifest: bytes) -> Model:
    """A model from the contents of its two files."""
    import onnxruntime

    # For Windows, and for a program that loaded the runtime before it imported Auricle.
    onnxruntime.disable_telemetry_events()
    version, settings = check_model(name, content, manifest)
    options = onnxruntime.SessionOptions()
    # Workers are processes, one a core; threads within them would only compete.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False
    session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
    return Model(name, version, settings, session)


def check_model(name: str, content: bytes, manifest: bytes) -> tuple[str, dict[str, Any]]:
    """A model's version and settings, if its two files belong together. It is not run."""
    try:
        described = json.loads(manifest)
        expected, settings = described["sha256"], dict(described["settings"])
    except (ValueError, KeyError, TypeError) as error:
        raise WeightsError(f"The model file {name}.json is damaged.") from error
    if hashlib.sha256(content).hexdigest() != expected:
        raise WeightsError(f"The model file {name}.onnx is damaged: wrong checksum.")
    return expected[:12], settings


@cache
def _load(path: Path, pid: int) -> Model:
    remedy = "Reinstall Auricle, or train the model again."
    try:
        return open_model(path.stem, path.read_bytes(), path.with_suffix(".json").read_bytes())
    except OSError as error:
        missing = Path(error.filename).name
        raise WeightsError(
            f"The model file {missing} is missing or unreadable. {remedy}"
        ) from error
    except WeightsError as error:
        raise WeightsError(f"{error} {remedy}") from error
