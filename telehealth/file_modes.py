"""Keeping the data folder to its owner, whatever made it and whatever an earlier release left."""

import logging
import os
import stat
from pathlib import Path

logger = logging.getLogger(__name__)

_OTHERS = stat.S_IRWXG | stat.S_IRWXO
_OURS = ("auricle.sqlite3*", "files", "mail", "schedule*", "secrets", "serve.lock")


def keep_private(folder: Path) -> None:
    """Close what is there, and all that this process makes from now on.

    Auricle may have been pointed at a folder that it shares, such as /tmp or a home folder. That
    one is left open, and only Auricle's own entries in it are closed.
    """
    os.umask(_OTHERS)
    ours = {entry for pattern in _OURS for entry in folder.glob(pattern)}
    for entry in ours:
        _close_tree(entry)
    if not (folder.stat().st_mode & stat.S_ISVTX or folder == Path.home()):
        _close(folder)


def _close_tree(top: Path) -> None:
    """The top is closed last, so finding it closed means that the rest is done."""
    if _is_open(top):
        for parent, folders, files in os.walk(top):
            for name in (*folders, *files):
                if not Path(parent, name).is_symlink():
                    _close(Path(parent, name))
        _close(top)


def _is_open(path: Path) -> bool:
    """Only its owner can change it, so what another user owns is theirs to look after."""
    try:
        status = path.stat()
    except FileNotFoundError:  # another process has just removed it
        return False
    return bool(status.st_mode & _OTHERS) and os.geteuid() in (0, status.st_uid)


def _close(path: Path) -> None:
    if _is_open(path):
        try:
            path.chmod(stat.S_IMODE(path.stat().st_mode) & ~_OTHERS)
        except FileNotFoundError:
            return
        except OSError as error:  # some mounted file systems have no modes
            logger.warning("Part of the data folder stays open to others: %s.", error.strerror)
