"""On a worker's PYTHONPATH, this makes the decoder crash or stall on files that end in a mark."""

import ctypes
import os
import time
from pathlib import Path

import signals.decode

_decode = signals.decode.decode


def decode(path, **options):
    content = Path(path).read_bytes()
    if content.endswith(b"CRASH!"):
        ctypes.string_at(0)
    if content.endswith(b"STALL!"):
        folder = Path(os.environ["STALL_FOLDER"])
        (folder / str(os.getpid())).touch()
        while not (folder / "go on").exists():
            time.sleep(0.05)
    return _decode(path, **options)


signals.decode.decode = decode
