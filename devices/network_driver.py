"""The host's side of a network board: wait for it, set it up, and give its sound in order."""

import contextlib
import json
import socket
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from devices.protocols import network
from devices.protocols.pcm import PcmFormat
from devices.protocols.reordering import Reorderer
from signals.audio import Floats

_SETTINGS_ATTEMPTS = 5
_RETRY_S = 0.5
_LONGEST_GAP_S = 60


class BoardError(Exception):
    """The board cannot go on. The message gives the cause."""


class BoardClosed(BoardError):
    """The board ended the connection itself."""


@dataclass(frozen=True, eq=False)
class Block:
    format: PcmFormat
    first_frame: int
    """Counted from the first block's, so a jump is a gap."""
    samples: Floats
    """Shaped (frames, channels)."""


class Link:
    """Listens for one board. Whatever comes from any other address is ignored."""

    def __init__(
        self, host: str, port: int, *, udp: bool, timeout_s: float, only_from: str = ""
    ) -> None:
        self.is_udp, self.timeout_s, self._only_from = udp, timeout_s, only_from
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        if udp:
            self._listener = socket.socket(family, socket.SOCK_DGRAM)
            try:
                self._listener.bind((host, port))
            except OSError:
                self._listener.close()
                raise
            with contextlib.suppress(OSError):
                self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 21)
        else:
            self._listener = socket.create_server((host, port), family=family)
        self._socket = self._listener
        self._first = b""
        self.address: tuple[str, int] = self._listener.getsockname()[:2]

    def wait_for_board(self) -> str:
        """Returns the board's address."""
        while True:
            if self.is_udp:
                self._first, self._peer = self._listener.recvfrom(65536)
            else:
                self._socket, self._peer = self._listener.accept()
            if self._only_from in ("", self._peer[0]):
                return str(self._peer[0])
            if not self.is_udp:
                self._socket.close()

    def receive(self, deadline: float) -> bytes:
        """Raises `TimeoutError` once `time.monotonic()` passes the deadline."""
        data, self._first = self._first, b""
        while not data:
            if (left_s := deadline - time.monotonic()) <= 0:
                raise TimeoutError
            self._socket.settimeout(left_s)
            try:
                data, sender = self._socket.recvfrom(65536)
            except ConnectionError as error:
                raise BoardError("The connection to the board was cut.") from error
            if not self.is_udp and not data:
                raise BoardClosed("The board closed the connection.")
            if self.is_udp and sender != self._peer:
                data = b""
        return data

    def send(self, data: bytes) -> None:
        with contextlib.suppress(OSError):  # `receive` tells of a board that has gone
            if self.is_udp:
                self._socket.sendto(data, self._peer)
            else:
                self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()
        self._listener.close()


def _silence(link: Link) -> BoardError:
    return BoardError(
        f"No sound came from the board for {link.timeout_s:g} s. Check its power and its network."
    )


class RawBoard:
    """Headerless PCM. Nothing in it can show a lost or damaged sample, or confirm a setting."""

    status = None
    garbled_bytes = 0

    def __init__(self, link: Link, settings: Mapping[str, Any], shape: PcmFormat) -> None:
        self._link, self._settings, self._format = link, settings, shape

    def blocks(self) -> Iterator[Block]:
        link, shape = self._link, self._format
        if self._settings:
            link.send(json.dumps(self._settings).encode() + b"\n")
        pending, position = b"", 0
        while True:
            try:
                pending += link.receive(time.monotonic() + link.timeout_s)
            except TimeoutError:
                raise _silence(link) from None
            if whole := len(pending) - len(pending) % shape.frame_bytes:
                samples, pending = shape.decode(pending[:whole]), pending[whole:]
                if not np.all(np.abs(samples) < 1e6):
                    raise BoardError(f"The board's samples are not {shape.encoding}.")
                yield Block(shape, position, samples)
                position += len(samples)


class FramedBoard:
    """A board that speaks `devices.protocols.network`."""

    def __init__(self, link: Link, settings: Mapping[str, Any]) -> None:
        self._link, self._wanted = link, settings
        self._decoder = network.Decoder()
        self._queue: list[network.Packet] = []
        self.status: network.Status | None = None

    @property
    def garbled_bytes(self) -> int:
        return self._decoder.garbled_bytes

    def blocks(self) -> Iterator[Block]:
        """Only sound made with the settings asked for. It always ends with a `BoardError`."""
        self._agree()
        origin, position = None, 0
        for sound in self._in_order():
            origin = sound.first_frame if origin is None else origin
            first = sound.first_frame - origin
            if first - position > _LONGEST_GAP_S * sound.format.rate_hz:
                raise BoardError(f"The board skipped more than {_LONGEST_GAP_S} s of sound.")
            position = sound.end_frame - origin
            yield Block(sound.format, first, sound.format.decode(sound.pcm))

    def _next(self, deadline: float) -> network.Packet:
        while not self._queue:
            try:
                try:
                    data = self._link.receive(deadline)
                    self._queue = self._decoder.feed(data, final=self._link.is_udp)
                except (BoardError, TimeoutError):
                    # Whole packets may be waiting behind one whose length was damaged.
                    self._queue = self._decoder.feed(b"", final=True)
                    if not self._queue:
                        raise
            except network.VersionError as error:
                raise BoardError(str(error)) from error
        return self._queue.pop(0)

    def _agree(self) -> None:
        link, asked, asked_at = self._link, 0, float("-inf")
        deadline = time.monotonic() + link.timeout_s
        while asked <= _SETTINGS_ATTEMPTS:
            try:
                packet = self._next(deadline)
            except TimeoutError:
                break
            except BoardClosed:
                if self.status or not self.garbled_bytes:
                    raise
                break
            if isinstance(packet, network.Status):
                self.status = packet
                if not self._differences(packet):
                    return
                if time.monotonic() - asked_at > _RETRY_S:
                    link.send(network.encode(network.Settings(self._wanted)))
                    asked, asked_at = asked + 1, time.monotonic()
        if self.status:
            raise BoardError(
                f"The board did not take the settings: {self._differences(self.status)}."
            )
        if self.garbled_bytes:
            raise BoardError(
                "The board's bytes are not Auricle packets. "
                "If they are headerless PCM, state its format with --raw."
            )
        raise BoardError(f"The board did not say who it is within {link.timeout_s:g} s.")

    def _differences(self, status: network.Status) -> str:
        return ", ".join(
            f"{name} is {json.dumps(status.settings.get(name))}"
            for name, value in self._wanted.items()
            if status.settings.get(name) != value
        )

    def _in_order(self) -> Iterator[network.Sound]:
        reorderer, run = Reorderer(), None
        deadline = time.monotonic() + self._link.timeout_s
        try:
            while True:
                packet = self._next(deadline)
                if isinstance(packet, network.Sound):
                    run = run or (packet.run, packet.format)
                    if (packet.run, packet.format) != run:
                        raise BoardError("The board restarted, or its settings were changed.")
                    yield from reorderer.add(packet)
                    deadline = time.monotonic() + self._link.timeout_s
        except (BoardError, TimeoutError) as error:
            yield from reorderer.flush()
            raise error if isinstance(error, BoardError) else _silence(self._link) from None
