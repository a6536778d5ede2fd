"""The bridge's side of the server: its API, and a stream that survives cuts. It needs no Django."""

import json
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Mapping
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

import numpy as np
import soundfile
from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.sync.client import ClientConnection, connect

from devices.network_driver import Block
from devices.protocols.pcm import PcmFormat
from telehealth.hardware import TOKEN_PREFIX
from telehealth.recordings.streaming.frames import Frame, as_floats, pack_frame

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_FRAME_S = 0.05
_FRAME_BYTES = 96_000
_TOO_FREQUENT = 4429


class ServerError(Exception):
    """The server refused, or cannot be reached. The message gives the cause."""


class Server:
    """With a device's token or a person's."""

    def __init__(self, url: str, token: str) -> None:
        self.url = url.rstrip("/")
        self._authorization = f"Bearer {token}"
        self._is_device = token.startswith(TOKEN_PREFIX)
        self._prefix = "device/" if self._is_device else ""
        self._is_local = urlsplit(url).hostname in LOOPBACK

    def own_unit(self) -> Mapping[str, Any] | None:
        """A device token's unit. It also shows that any token is good."""
        found = self._request("device/" if self._is_device else "devices/?page_size=1")
        return found if self._is_device else None

    def unit_with_serial(self, serial: str) -> Mapping[str, Any] | None:
        found = self._request(f"devices/?{urlencode({'serial': serial})}")["results"]
        return found[0] if len(found) == 1 else None

    def start_stream(self, details: Mapping[str, object]) -> str:
        return str(self._request(f"{self._prefix}recordings/stream/", details)["id"])

    def socket(self, path: str) -> ClientConnection:
        return connect(
            f"ws{self.url.removeprefix('http')}/ws/v1/{self._prefix}{path}",
            additional_headers={"Authorization": self._authorization},
            proxy=None if self._is_local else True,
            compression=None,
            ping_interval=5,
        )

    def _request(self, path: str, body: Mapping[str, object] | None = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(f"{self.url}/api/v1/{path}", data)
        request.add_header("Content-Type", "application/json")
        request.add_unredirected_header("Authorization", self._authorization)
        proxies = urllib.request.ProxyHandler({} if self._is_local else None)
        try:
            with urllib.request.build_opener(proxies).open(request, timeout=30) as response:
                return json.load(response)
        except urllib.error.HTTPError as error:
            with error:
                raise ServerError(f"The server refused: {_cause(error)}") from error
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            raise ServerError(f"No Auricle server answered at {self.url}: {cause}.") from error


def _cause(error: urllib.error.HTTPError) -> str:
    def texts(value: Any) -> list[str]:
        parts = list(value.values()) if isinstance(value, dict) else value
        return (
            [t for part in parts for t in texts(part)] if isinstance(parts, list) else [str(value)]
        )

    try:
        return " ".join(texts(json.load(error)))
    except (OSError, ValueError):
        return f"status {error.code}."


class Uplink:
    """Makes one recording from a thread of its own, so that the board is never kept waiting.

    A frame is kept until the server says that it is stored.
    """

    patience_s = 60.0
    """How long the server may stay silent."""

    def __init__(self, server: Server, shape: PcmFormat, details: Mapping[str, object]) -> None:
        self.recording_id = ""
        self.problem = ""
        """Why the stream ended, if `finish` did not end it."""
        self._server, self._format = server, shape
        self._encoding = "s16le" if shape.bits <= 16 else "f32le"
        self._frame_bytes = shape.channels * (2 if shape.bits <= 16 else 4)
        self._details = {
            **details,
            "rate_hz": shape.rate_hz,
            "channels": shape.channels,
            "encoding": self._encoding,
        }
        self._unstored: dict[int, Frame] = {}
        self._made = self._stored = 0
        self._gathered, self._gathered_from = b"", 0
        self._finishing = False
        self._heard_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, name="uplink", daemon=True)
        self._thread.start()

    @property
    def has_ended(self) -> bool:
        return not self._thread.is_alive()

    def add(self, block: Block) -> None:
        if block.first_frame != self._gathered_from + len(self._gathered) // self._frame_bytes:
            self._seal()
            self._gathered_from = block.first_frame
        is_short = self._encoding == "s16le"
        samples = (block.samples * 32768).astype("<i2") if is_short else block.samples
        self._gathered += samples.tobytes()
        if len(self._gathered) >= _FRAME_S * self._format.rate_hz * self._frame_bytes:
            self._seal()

    def finish(self) -> None:
        """Wait until all is stored, or until the server has been silent too long."""
        self._seal()
        self._finishing, self._heard_at = True, time.monotonic()
        while not self.has_ended and not self._is_out_of_patience():
            self._thread.join(0.2)

    @property
    def unstored_s(self) -> float:
        return sum(frame.length for frame in list(self._unstored.values())) / self._format.rate_hz

    def save_unstored(self, path: Path) -> None:
        """As a new WAV file, with silence in its gaps."""
        frames, shape = list(self._unstored.values()), self._format
        subtype = "PCM_16" if self._encoding == "s16le" else "FLOAT"
        path.touch(0o600, exist_ok=False)
        with soundfile.SoundFile(path, "w", shape.rate_hz, shape.channels, subtype) as wav:
            position = frames[0].first_sample
            for frame in frames:
                wav.write(np.zeros((frame.first_sample - position, shape.channels)))
                wav.write(as_floats(frame.pcm, encoding=self._encoding, channels=shape.channels).T)
                position = frame.end_sample

    def _seal(self) -> None:
        most = _FRAME_BYTES - _FRAME_BYTES % self._frame_bytes
        while self._gathered:
            pcm, self._gathered = self._gathered[:most], self._gathered[most:]
            frame = Frame(self._made, self._gathered_from, len(pcm) // self._frame_bytes, pcm)
            self._unstored[frame.number] = frame
            self._made, self._gathered_from = frame.number + 1, frame.end_sample

    def _is_out_of_patience(self) -> bool:
        if time.monotonic() - self._heard_at > self.patience_s:
            self.problem = f"The server could not be reached for {self.patience_s:g} s."
        return bool(self.problem)

    def _run(self) -> None:
        try:
            self.recording_id = self._server.start_stream(self._details)
        except ServerError as error:
            self.problem = str(error)
        while not self._is_out_of_patience():
            try:
                with self._server.socket(f"recordings/{self.recording_id}/stream/") as socket:
                    return self._talk(socket)
            except ConnectionClosed as closed:
                if closed.rcvd and closed.rcvd.code >= 4000 and closed.rcvd.code != _TOO_FREQUENT:
                    self.problem = f"The server ended the stream: {closed.rcvd.reason}"
            except (OSError, WebSocketException):
                pass
            time.sleep(0.5)

    def _talk(self, socket: ClientConnection) -> None:
        to_send, asked_to_finish = None, False
        while True:
            try:
                message = json.loads(socket.recv(timeout=0.02))
            except TimeoutError:
                message = {}
            if "next_frame" in message:
                self._heard_at = time.monotonic()
                for number in range(self._stored, message["next_frame"]):
                    self._unstored.pop(number, None)
                self._stored = max(self._stored, message["next_frame"])
                if message["type"] == "finished":
                    # If the answer to `finish` is lost, the next socket finds it already ended.
                    if self._unstored or not self._finishing:
                        self.problem = message["reason"] or "The recording was ended elsewhere."
                    return
                to_send = self._stored if to_send is None else max(to_send, self._stored)
            if message or to_send is None:  # read all that is waiting first: it may be the end
                continue
            is_all_made = self._finishing
            while to_send < self._made:
                frame = self._unstored[to_send]
                socket.send(pack_frame(frame.number, frame.first_sample, frame.pcm))
                to_send += 1
            if is_all_made and not asked_to_finish:
                socket.send(json.dumps({"type": "finish"}))
                asked_to_finish = True
