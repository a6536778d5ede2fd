"""A read-only file over anything that can give a range of its bytes."""

import errno
import io
import os
from typing import Any


class Seekable(io.RawIOBase):
    """Wrap it in `io.BufferedReader`, since one read may come up short."""

    def __init__(self, size: int) -> None:
        self.size, self._position = size, 0

    def fetch(self, start: int, end: int) -> bytes:
        """At least one of these bytes, from the first on."""
        raise NotImplementedError

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size)[whence]
        if position < 0:
            raise OSError(errno.EINVAL, "before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        data = self._next(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self._next(self.size), b""))

    def _next(self, most: int) -> bytes:
        end = min(self.size, self._position + most)
        data = self.fetch(self._position, end) if end > self._position else b""
        self._position += len(data)
        return data
