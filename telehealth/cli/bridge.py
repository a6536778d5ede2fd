"""`auricle bridge`: take a network board's sound, and stream it to the server."""

import argparse
import contextlib
import ipaddress
import os
import re
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from devices.network_driver import Block, BoardClosed, BoardError, FramedBoard, Link, RawBoard
from devices.protocols import network, pcm
from signals.decode import limits
from telehealth.hardware.uplink import LOOPBACK, Server, ServerError, Uplink

_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Put the device's token, or your own, in the variable AURICLE_TOKEN."
    add = parser.add_argument
    add("--server", default="http://127.0.0.1:8000", metavar="URL", help="(%(default)s)")
    add("--visit", type=_visit, help="the visit's id or address; without it, a recording alone")
    add("--kind", choices=["ear", "chest"], default="ear", help="(%(default)s)")
    add("--seconds", type=_seconds, metavar="S", help="stop after this much sound, not at Ctrl-C")

    add = parser.add_argument_group("the board's connection").add_argument
    add(
        "--listen",
        type=_endpoint,
        default="127.0.0.1:7700",
        metavar="ADDRESS:PORT",
        help="give this computer's own address for a board on the network (%(default)s)",
    )
    add("--udp", action="store_true", help="take datagrams, not a TCP connection")
    add("--board", type=ipaddress.ip_address, metavar="ADDRESS", help="take no other sender")
    add("--timeout-s", type=_seconds, default=5, metavar="S", help="of silence (%(default)s)")
    add("--raw", choices=pcm.BITS, help="take headerless PCM; needs --rate-hz and --channels")
    add("--channels", type=int, metavar="N", help="of headerless PCM")
    add("--virtual", action="store_true", help="connect a virtual board, to try it out")

    add = parser.add_argument_group("settings, sent to the board as JSON").add_argument
    add("--gain-db", type=int, choices=network.GAINS_DB, help="of the microphones")
    add("--volume-percent", type=int, choices=range(101), metavar="0..100")
    add("--rate-hz", type=int, metavar="HZ")
    add("--bits", type=int, choices=pcm.BY_BITS)
    add("--anc", action=argparse.BooleanOptionalAction, help="noise cancelling")


def _visit(text: str) -> str:
    if not (found := _UUID.search(text)):
        raise argparse.ArgumentTypeError("give the visit's id, or the address of its page")
    return found[0]


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) <= limits.MAX_DURATION_S:
            return float(text)
    raise argparse.ArgumentTypeError(f"must be above 0 and at most {limits.MAX_DURATION_S}")


def _endpoint(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not port.isdecimal() or int(port) > 65535:
        raise argparse.ArgumentTypeError("give PORT or ADDRESS:PORT, such as 192.168.1.20:7700")
    return host.strip("[]") or "127.0.0.1", int(port)


def _check(args: argparse.Namespace, token: str) -> None:
    """Raises `ValueError` for options that cannot work."""
    address = urlsplit(args.server)
    if address.scheme != "https" and not (
        address.scheme == "http" and address.hostname in LOOPBACK
    ):
        raise ValueError("--server must begin with https://, or with http:// on this machine.")
    if not re.fullmatch(r"[!-~]+", token):
        raise ValueError("Set AURICLE_TOKEN to the device's token, or to your own.")
    if args.seconds and args.seconds < limits.MIN_DURATION_S:
        raise ValueError(f"--seconds must be at least {limits.MIN_DURATION_S}.")
    if not args.raw:
        if args.channels is not None:
            raise ValueError("--channels is for --raw. Packets state their own.")
        if args.rate_hz not in (None, *network.RATES_HZ):
            raise ValueError(f"--rate-hz must be one of {', '.join(map(str, network.RATES_HZ))}.")
    elif args.rate_hz is None or args.channels is None or args.virtual:
        raise ValueError("--raw needs --rate-hz and --channels, and cannot be --virtual.")
    elif args.bits not in (None, pcm.PcmFormat(args.raw, args.rate_hz, args.channels).bits):
        raise ValueError(f"--raw {args.raw} is not {args.bits}-bit.")


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    names = ("gain_db", "volume_percent", "rate_hz", "bits", "anc")
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    # A plain sender may never read, and then its closing would throw away its last sound.
    return {} if args.raw and set(given) == {"rate_hz"} else given


def _say(message: str) -> None:
    print(message, flush=True)


def _warn(message: str) -> None:
    print(f"auricle bridge: {message}", file=sys.stderr, flush=True)


def run(args: argparse.Namespace) -> int:
    token = os.environ.get("AURICLE_TOKEN", "").strip()
    try:
        _check(args, token)
    except ValueError as error:
        args.usage_error(str(error))
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it saves too
    server = Server(args.server, token)
    try:
        unit = server.own_unit()
        with _listening(args, unit) as link:
            _say(f"The board at {link.wait_for_board()} is connected.")
            return _relay(args, server, unit, link)
    except (BoardError, ServerError) as error:
        _warn(str(error))
        return 1


@contextlib.contextmanager
def _listening(args: argparse.Namespace, unit: Mapping[str, Any] | None) -> Iterator[Link]:
    host, port = args.listen
    try:
        only_from = str(args.board or "")
        link = Link(host, port, udp=args.udp, timeout_s=args.timeout_s, only_from=only_from)
    except OSError as error:
        raise BoardError(f"Cannot listen on {host}:{port}: {error.strerror}.") from error
    stop = threading.Event()
    with contextlib.closing(link):
        _say(f"Waiting for a board on {'UDP' if args.udp else 'TCP'} {host}:{link.address[1]}.")
        if args.virtual:
            from devices.virtual.network_board import VirtualNetworkBoard

            board = VirtualNetworkBoard(unit["serial"] if unit else "VIRTUAL")
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            wire = socket.socket(family, socket.SOCK_DGRAM if args.udp else socket.SOCK_STREAM)
            wire.connect(link.address)
            threading.Thread(target=board.run, args=(wire, stop), daemon=True).start()
        try:
            yield link
        finally:
            stop.set()


@dataclass
class _Tally:
    frames: int = 0
    lost_frames: int = 0
    saturated: bool = False

    def count(self, block: Block) -> None:
        self.lost_frames += block.first_frame - self.frames
        self.frames = block.first_frame + len(block.samples)
        if not self.saturated and np.abs(block.samples).max() > 0.99:
            self.saturated = True
            _warn("The board's converter is saturating. Lower --gain-db.")


def _relay(
    args: argparse.Namespace, server: Server, unit: Mapping[str, Any] | None, link: Link
) -> int:
    board: RawBoard | FramedBoard = FramedBoard(link, _settings(args))
    if args.raw:
        shape = pcm.PcmFormat(args.raw, args.rate_hz, args.channels)
        board = RawBoard(link, _settings(args), shape)
    blocks, tally, problem = board.blocks(), _Tally(), ""
    block = next(blocks)
    rate_hz = block.format.rate_hz
    last_frame = round((args.seconds or limits.MAX_DURATION_S) * rate_hz)
    uplink = Uplink(server, block.format, _details(args, server, unit, board.status))
    try:
        _say(f"Recording {block.format.channels} channels at {rate_hz} Hz. Ctrl-C stops and saves.")
        while block.first_frame < last_frame and not uplink.has_ended:
            block = replace(block, samples=block.samples[: last_frame - block.first_frame])
            uplink.add(block)
            tally.count(block)
            if tally.frames == last_frame:
                break
            block = next(blocks)
    except BoardClosed as end:
        _say(str(end))
    except BoardError as error:
        _warn(problem := str(error))
    except KeyboardInterrupt:
        _say("Saving.")
    with contextlib.suppress(KeyboardInterrupt):  # a second one gives up on the server
        uplink.finish()
    if tally.lost_frames:
        _warn(f"{tally.lost_frames / rate_hz:.2f} s of sound was lost, and shows as gaps.")
    if board.garbled_bytes:
        _warn(f"{board.garbled_bytes} garbled bytes were passed over.")
    return int(not _report(server, uplink, tally.frames / rate_hz) or bool(problem))


def _details(
    args: argparse.Namespace,
    server: Server,
    unit: Mapping[str, Any] | None,
    status: network.Status | None,
) -> dict[str, Any]:
    capture = {"transport": "udp" if args.udp else "tcp", **_settings(args)}
    if status is None:
        capture["raw"] = args.raw
    else:
        if unit and unit["serial"].lower() != status.serial.lower():
            raise BoardError(
                f"This board's serial number is {status.serial!r}, "
                f"but the token is for {unit['serial']!r}. Nothing was recorded."
            )
        unit = unit or (server.unit_with_serial(status.serial) if status.serial else None)
        capture |= {**status.settings, "serial": status.serial, "firmware": status.firmware}
    return {
        "kind": args.kind,
        "visit": args.visit,
        "is_simulated": args.virtual,
        "capture": capture | {"device": unit["id"] if unit else None},
    }


def _report(server: Server, uplink: Uplink, duration_s: float) -> bool:
    """Say where the sound now is. Returns whether the server has all of it."""
    if uplink.problem:
        _warn(uplink.problem)
    unstored_s = uplink.unstored_s
    if uplink.recording_id:
        address = f"{server.url}/recordings/{uplink.recording_id}/"
        _say(f"Saved {duration_s - unstored_s:.1f} s: {address}")
    if unstored_s and (uplink.recording_id or unstored_s >= limits.MIN_DURATION_S):
        path = Path(time.strftime("auricle-unsent-%Y%m%d-%H%M%S.wav"))
        try:
            uplink.save_unstored(path)
            _warn(f"The last {unstored_s:.1f} s did not reach the server. It is in {path}.")
        except (OSError, RuntimeError) as error:
            _warn(f"The last {unstored_s:.1f} s could be neither sent nor written: {error}.")
    return not (uplink.problem or unstored_s)
