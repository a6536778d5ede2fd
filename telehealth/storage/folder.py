"""Files in a folder, the default storage."""

import os
from collections.abc import Generator
from typing import Any

from django.core.files.storage import FileSystemStorage

BLOCK_BYTES = 1 << 18


class FolderStorage(FileSystemStorage):
    """A saved file is whole and on the disk before any row names it."""

    def blocks(self, name: str, start: int, end: int) -> Generator[bytes, None, None]:
        with open(self.path(name), "rb") as file:
            file.seek(start)
            for position in range(start, end, BLOCK_BYTES):
                yield file.read(min(BLOCK_BYTES, end - position))

    def _save(self, name: str, content: Any) -> str:
        try:
            name = super()._save(name, content)  # type: ignore[misc]
        except OSError:
            self.delete(name)
            raise
        for path in (self.path(name), os.path.dirname(self.path(name))):
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return name
