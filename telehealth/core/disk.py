"""The disk's reserve. Part of it is held in a file, so that no other program can use it up."""

import contextlib
import os
import shutil
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ValidationError

_MB = 1 << 20
_MOST_HELD_MB = 16
_DRAW_BYTES = 2 * _MB
_FULL_BELOW_BYTES = 3 * _MB  # over what one draw leaves free, so ordinary writes get none of it


class LowDiskError(ValidationError):
    """A refusal that the API answers with 507."""


def free_bytes() -> int:
    return shutil.disk_usage(settings.DATA_DIR).free


def is_low() -> bool:
    """Return whether the disk is down to its reserve, and so takes no new recording."""
    return free_bytes() < settings.DISK_RESERVE_MB * _MB


def is_full() -> bool:
    """Return whether the disk takes nothing but emergencies."""
    return free_bytes() < _FULL_BELOW_BYTES


def hold_reserve() -> None:
    """Fill the reserve file, if the disk has room to spare."""
    with contextlib.suppress(OSError), _reserve_file().open("ab") as file:
        missing = min(settings.DISK_RESERVE_MB, _MOST_HELD_MB) * _MB - file.tell()
        if 0 < missing < free_bytes() - 2 * _FULL_BELOW_BYTES:
            file.write(os.urandom(missing))  # a file system may store zeros in no space


def draw_on_reserve() -> None:
    """Free a little of the reserve, if an emergency could not be saved otherwise."""
    if free_bytes() < _MB:
        with contextlib.suppress(OSError):
            os.truncate(_reserve_file(), max(0, _reserve_file().stat().st_size - _DRAW_BYTES))


def _reserve_file() -> Path:
    return Path(settings.DATA_DIR, "reserve")
