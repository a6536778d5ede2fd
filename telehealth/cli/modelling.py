"""What the train and evaluate commands share."""

import argparse
import math
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ml.core.job import TrainingError
from ml.core.runtime import WeightsError
from ml.datasets.records import DatasetError
from ml.datasets.roles import RoleNames

_TRAIN_EXTRA = {"torch", "sklearn", "matplotlib", "onnx"}


class MissingExtraError(Exception):
    """The packages for training are not installed."""


def add_common_arguments(parser: argparse.ArgumentParser, models: dict[str, str], out: str) -> None:
    parser.add_argument(
        "model",
        choices=models,
        metavar="MODEL",
        help="; ".join(f"{name}: {summary}" for name, summary in models.items()),
    )
    parser.add_argument(
        "--data", type=Path, required=True, metavar="DIR", help="the folder of data sets"
    )
    parser.add_argument(
        "--out", type=Path, default=Path(out), metavar="DIR", help=f"where to write ({out})"
    )
    parser.add_argument("--seed", type=_seed, default=0, help="the seed of all randomness (0)")


def add_channel_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "signals of WFDB and EDF records", "Without these, they are recognised by their names."
    )
    group.add_argument("--ear", action="append", metavar="NAME", help="the ear; repeat for both")
    group.add_argument("--ecg", metavar="NAME", help="the ECG lead")
    group.add_argument("--stethoscope", metavar="NAME", help="the stethoscope")


def channel_names(args: argparse.Namespace, *, apply: bool, only_for: str) -> RoleNames:
    names = RoleNames(tuple(args.ear or ()), args.ecg, args.stethoscope)
    if not apply and names != RoleNames():
        args.usage_error(f"--ear, --ecg and --stethoscope are only for {only_for}")
    return names


def positive(kind: type[int] | type[float]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = kind(text)
        if not 0 < value < math.inf:
            raise argparse.ArgumentTypeError(f"must be above 0, not {text}")
        return value

    parse.__name__ = kind.__name__
    return parse


def load_module(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _TRAIN_EXTRA:
            raise
        raise MissingExtraError(
            f"This needs {error.name}, from the train extra. "
            'Install it with: pip install -e ".[train]"'
        ) from error


def run_reporting_errors(args: argparse.Namespace, work: Callable[[], None]) -> int:
    """Do the work, and turn each fault that the user can mend into a message and status 1."""
    try:
        if not args.data.is_dir():
            raise DatasetError(f"The data folder {args.data} does not exist.")
        args.out.mkdir(parents=True, exist_ok=True)
        work()
    except (DatasetError, MissingExtraError, OSError, TrainingError, WeightsError) as error:
        print(f"auricle {args.command}: {error}", file=sys.stderr)
        return 1
    return 0


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**32:
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to {2**32 - 1}")
    return int(text)
