"""A backup under a passphrase. No plain copy touches the disk, in writing or in reading.

The file is `MAGIC`, 16 bytes of salt, and the archive in pieces of 1 MiB under AES-256-GCM, with a
key from scrypt. A piece's nonce is its number and whether it is the last, so none can be moved,
dropped or added (the STREAM construction of Hoang et al., 2015).
"""

import io
import os
from typing import IO, Any

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from telehealth.backup import BackupError
from telehealth.storage.seekable import Seekable

MAGIC = b"auricle encrypted backup 1\n"
SHORTEST_PASSPHRASE = 12
_SALT, _PIECE, _TAG = 16, 1 << 20, 16
_HEADER = len(MAGIC) + _SALT


class Encrypting(io.RawIOBase):
    """Writes to a file that it leaves open. Closing it writes the last piece."""

    def __init__(self, file: IO[bytes], passphrase: str) -> None:
        salt = os.urandom(_SALT)
        self._file, self._cipher = file, _cipher(passphrase, salt)
        self._waiting, self._number = bytearray(), 0
        file.write(MAGIC + salt)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._waiting += data
        while len(self._waiting) > _PIECE:
            self._write_piece(is_last=False)
        return len(data)

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._write_piece(is_last=True)

    def _write_piece(self, *, is_last: bool) -> None:
        piece = bytes(self._waiting[:_PIECE])
        self._file.write(self._cipher.encrypt(_nonce(self._number, is_last), piece, None))
        del self._waiting[:_PIECE]
        self._number += 1


class Decrypting(Seekable):
    def __init__(self, file: IO[bytes], passphrase: str) -> None:
        stored = file.seek(0, os.SEEK_END) - _HEADER
        self._pieces = max(1, -(-stored // (_PIECE + _TAG)))
        super().__init__(stored - _TAG * self._pieces)
        file.seek(len(MAGIC))
        self._file, self._cipher = file, _cipher(passphrase, file.read(_SALT))
        self._held = (-1, b"")
        self._piece(0)

    def fetch(self, start: int, end: int) -> bytes:
        number, offset = divmod(start, _PIECE)
        return self._piece(number)[offset : offset + end - start]

    def _piece(self, number: int) -> bytes:
        if self._held[0] != number:
            self._file.seek(_HEADER + number * (_PIECE + _TAG))
            nonce = _nonce(number, number == self._pieces - 1)
            try:
                piece = self._cipher.decrypt(nonce, self._file.read(_PIECE + _TAG), None)
            except InvalidTag:
                cause = "" if self._held[1] else "The passphrase is wrong, or else: "
                raise BackupError(f"{cause}The backup is damaged or cut short.") from None
            self._held = number, piece
        return self._held[1]


def _cipher(passphrase: str, salt: bytes) -> AESGCM:
    return AESGCM(Scrypt(salt, 32, n=1 << 17, r=8, p=1).derive(os.fsencode(passphrase)))


def _nonce(number: int, is_last: bool) -> bytes:
    return number.to_bytes(11) + bytes([is_last])
