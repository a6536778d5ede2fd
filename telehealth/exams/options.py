"""An exam's options, each declared once for both the API and the command."""

import argparse
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Option:
    name: str
    value: type[float] | type[str] = str
    choices: Collection[str] = ()
    is_list: bool = False
    help: str = ""
    """With it, `auricle analyze` has the flag `--NAME`."""
    metavar: str | None = None
    parse: Callable[[str], Any] | None = None
    """Reads the flag's whole value. Without it, a list's flag is repeated."""
    is_file: bool = False
    """A path on the command's machine. The API never takes one, and other kinds refuse the flag."""
    is_for_pipeline: bool = True
    """If not, it is kept with the recording, and the pipeline's context may hold it."""

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


CUFF = ("systolic_mmhg", "diastolic_mmhg")
"""The options that hold a cuff's reading."""
CHANNEL = Option(
    "channel",
    is_list=True,
    metavar="NAME",
    help="a signal of a WFDB or EDF record, or a channel's number from 1; it may be repeated",
)


def number(text: str) -> float:
    """A flag's value, with a decimal point or a decimal comma."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None
