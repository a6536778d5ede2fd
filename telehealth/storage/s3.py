"""Files in an S3 bucket. Needs the `hospital` extra."""

import contextlib
import errno
import io
from collections.abc import Generator, Iterator
from typing import Any, Self

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage
from storages.utils import clean_name

from telehealth.storage.folder import BLOCK_BYTES
from telehealth.storage.seekable import Seekable

_READ_AHEAD_BYTES = 1 << 20


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise OSError(errno.EIO, "the object store refused or did not answer") from error


class BucketStorage(S3Storage):
    """Fetches only what is read, and fails with `OSError` as a folder does."""

    def get_default_settings(self) -> dict[str, Any]:
        config = Config(
            connect_timeout=5,
            retries={"max_attempts": 2},
            # Several S3-compatible stores refuse the checksums that boto3 adds by default.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        return super().get_default_settings() | {"file_overwrite": False, "client_config": config}

    def blocks(self, name: str, start: int, end: int) -> Generator[bytes, None, None]:
        if start >= end:
            return
        with _as_os_error():
            stored = self.bucket.Object(self._normalize_name(clean_name(name)))
            with contextlib.closing(stored.get(Range=f"bytes={start}-{end - 1}")["Body"]) as body:
                yield from body.iter_chunks(BLOCK_BYTES)

    def _open(self, name: str, mode: str = "rb") -> Any:
        return _RemoteFile(self, name)

    _save = _as_os_error()(S3Storage._save)
    delete = _as_os_error()(S3Storage.delete)
    exists = _as_os_error()(S3Storage.exists)
    listdir = _as_os_error()(S3Storage.listdir)
    size = _as_os_error()(S3Storage.size)


class _Ranges(Seekable):
    def __init__(self, storage: BucketStorage, name: str) -> None:
        super().__init__(storage.size(name))
        self._storage, self._name = storage, name

    def fetch(self, start: int, end: int) -> bytes:
        return b"".join(self._storage.blocks(self._name, start, end))


class _RemoteFile(File):
    def __init__(self, storage: BucketStorage, name: str) -> None:
        super().__init__(None, name)
        self._storage = storage
        self.open()

    def open(self, mode: str | None = None, *args: Any, **kwargs: Any) -> Self:
        ranges = _Ranges(self._storage, self.name or "")
        self.file, self.size = io.BufferedReader(ranges, _READ_AHEAD_BYTES), ranges.size
        return self
