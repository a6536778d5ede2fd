"""Many rooms streaming at once through one web server, with the clients on the same cores.

Run as `python -m benchmarks.load DATA_FOLDER [ROOMS ...]`, on a quiet machine. It exits 1 if a
sample is lost, or the first count of rooms is not carried. Each room sends one of `clinic_hearts`
as the page does, in 64 ms frames at 4 kHz. Its patient and cardiologist both watch, and one room in
five hears the reconstruction. `--beside COMMIT` then sends the same sound to that commit's server.
"""

import argparse
import asyncio
import base64
import json
import os
import pickle
import struct
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import soundfile
import uvloop
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.server import booked_visit, from_tests, running_server

RATE_HZ, FRAME = 4_000, 256
FRAME_S = FRAME / RATE_HZ
WARM_UP_S = 8
BAR_MS = 200

Hearts = dict[str, list[list[bytes]]]


@dataclass
class Room:
    recording: Any
    patient_session: str
    cardiologist_session: str
    reconstructs: bool
    frames: dict[str, list[bytes]]
    """Its sound in each form that the server takes. The first is sent."""
    began: float = 0
    delays_s: list[float] = field(default_factory=list)
    heart_readings: int = 0
    pieces: list[tuple[float, float, float]] = field(default_factory=list)
    """When each reconstructed piece arrived, and where it starts and ends, in seconds."""

    def note(self, message: dict[str, Any]) -> None:
        now_s = time.monotonic() - self.began
        self.heart_readings += now_s > WARM_UP_S and message["type"] == "live.heart"
        if now_s > WARM_UP_S and message["type"] == "live.reconstruction":
            first, rate_hz = message["first"], message["rate_hz"]
            end = first + len(base64.b64decode(message["samples"])) // 4
            self.pieces.append((now_s, first / rate_hz, end / rate_hz))

    @property
    def holes_s(self) -> float:
        """Sound that no piece held."""
        joins = zip(self.pieces, self.pieces[1:], strict=False)
        return (
            sum(max(0, after[1] - before[2]) for before, after in joins) if self.pieces else np.inf
        )


def _new_room(number: int, frames: dict[str, list[bytes]], *, reconstructs: bool) -> Room:
    from telehealth.recordings.streaming.store import start_stream

    visit, session_key = booked_visit(number), from_tests("stack").session_key
    people = {"actor": visit.patient, "patient": visit.patient, "visit": visit}
    recording = start_stream(kind="ear", rate_hz=RATE_HZ, channels=1, is_simulated=True, **people)
    sessions = session_key(visit.patient), session_key(visit.cardiologist)
    return Room(recording, *sessions, reconstructs, frames)


async def _drain(socket: ClientConnection) -> None:
    async for _ in socket:
        pass


async def _watch(socket: ClientConnection, room: Room, frames: int) -> None:
    """Times each frame from the capture of its oldest sample. A dropped one counts as never."""
    shown = 0
    async for message in socket:
        if isinstance(message, str):
            room.note(json.loads(message))
            continue
        first, rate_hz, _ = struct.unpack_from("<III", message)
        end = first + (len(message) - 12) // 4  # a busy server joins several frames in one trace
        start, stop = (round(sample / rate_hz / FRAME_S) for sample in (first, end))
        now_s = time.monotonic() - room.began
        room.delays_s += [
            now_s - number * FRAME_S if number >= start else np.inf
            for number in range(shown, stop)
            if number * FRAME_S > WARM_UP_S
        ]
        shown = max(shown, stop)
        if shown == frames:
            return


async def _stream(url: str, room: Room, everyone: asyncio.Barrier) -> None:
    form, blocks = next(iter(room.frames.items()))

    def opened(path: str, session: str) -> connect:
        return connect(
            f"{url.replace('http', 'ws')}/ws/v1/recordings/{room.recording.pk}/{path}",
            origin=url,  # type: ignore[arg-type]
            additional_headers={"Cookie": f"sessionid={session}"},
            proxy=None,
            open_timeout=120,
            ping_interval=None,
        )

    async with (
        opened("", room.cardiologist_session) as cardiologist,
        opened("", room.patient_session) as patient,
        opened(f"stream/?frames={form}", room.patient_session) as sender,
    ):
        await sender.recv()
        for watcher in (cardiologist, patient):
            while json.loads(await watcher.recv())["type"] != "annotations":  # its snapshot's end
                pass
        if room.reconstructs:
            await cardiologist.send(json.dumps({"type": "live.want", "names": ["reconstruction"]}))
        await everyone.wait()
        room.began = time.monotonic() + np.random.default_rng(room.recording.pk.int).random()
        watching = asyncio.create_task(_watch(cardiologist, room, len(blocks)))
        draining = asyncio.create_task(_drain(patient))
        acknowledged = asyncio.create_task(_until_stored(sender, len(blocks)))
        for number, block in enumerate(blocks):
            await asyncio.sleep(room.began + (number + 1) * FRAME_S - time.monotonic())
            await sender.send(block)
        await asyncio.wait_for(asyncio.gather(watching, acknowledged), 300)
        await everyone.wait()
        draining.cancel()


async def _until_stored(sender: ClientConnection, frames: int) -> None:
    while json.loads(await sender.recv()).get("next_frame") != frames:
        pass


def _lost_samples(room: Room) -> int:
    from telehealth.recordings.streaming.store import finish_stream

    scaled = np.frombuffer(b"".join(room.frames["scaled"]), f"2<u4, <f4, <u4, {FRAME}<i2")
    sound = (scaled["f3"] * scaled["f1"][:, None]).ravel()
    with finish_stream(room.recording.pk).original.open("rb") as file:
        stored = soundfile.read(file, dtype="float32")[0]
    return len(sound) - int(np.sum(stored == sound[: len(stored)]))


def _cpu_s(pid: int) -> Any:
    """Return the CPU time of the web server, and of all the rest."""
    spent = np.zeros(2)
    for each in psutil.Process(pid).children(recursive=True):
        spent[int("uvicorn" not in each.cmdline())] += sum(each.cpu_times()[:2])
    return spent


def _measure(
    server: Any, hearts: Hearts, count: int, *, first_number: int, duration_s: int
) -> tuple[bool, bool]:
    """Return whether no sample was lost, and whether the rooms were carried."""
    from telehealth.recordings.models import Analysis

    rooms = [
        _new_room(
            first_number + n,
            {form: own[n % len(own)] for form, own in hearts.items()},
            reconstructs=n % 5 == 0,
        )
        for n in range(count)
    ]

    async def all_rooms() -> Any:
        everyone = asyncio.Barrier(count)
        streams = asyncio.gather(*(_stream(server.url, room, everyone) for room in rooms))
        while not rooms[0].began and not streams.done():
            await asyncio.sleep(0.1)
        await asyncio.sleep(WARM_UP_S)
        before_s = _cpu_s(server.process.pid)
        await asyncio.sleep(duration_s - 1)
        cores = (_cpu_s(server.process.pid) - before_s) / (duration_s - 1)
        await streams
        return cores

    web, rest = uvloop.run(all_rooms())
    lost = sum(_lost_samples(room) for room in rooms)
    delays_s = [delay for room in rooms for delay in room.delays_s]
    median, p95 = 1000 * np.percentile(delays_s, [50, 95], method="higher")
    readings = min(room.heart_readings for room in rooms)
    holes_s = sum(room.holes_s for room in rooms[::5])
    # A piece's first sample is the one that has waited longest.
    behind_s = [now_s - start_s for room in rooms[::5] for now_s, start_s, _ in room.pieces]
    print(
        f"{count} rooms: {lost} samples lost; capture to trace {median:.0f} ms, 95th percentile "
        f"{p95:.0f} ms (bar: {BAR_MS}); the web server used {web:.2f} cores, and the rest "
        f"{rest:.2f}; the worst room had "
        f"{readings} heart readings in {duration_s} s; the reconstruction had {holes_s:.1f} s of "
        f"holes, and 95% of it was within {np.percentile(behind_s or [np.nan], 95):.1f} s",
        flush=True,
    )
    waiting = Analysis.objects.filter(status__in=Analysis.UNFINISHED)
    from_tests("stack").eventually(lambda: not waiting.exists(), 600)
    # The time measured can begin just after one reading, and end just before another.
    carried = p95 < BAR_MS and readings >= duration_s - 1 and not holes_s
    return not lost, carried


def _run(hearts: Hearts, args: argparse.Namespace) -> int:
    with running_server() as server:
        whole, carried = zip(
            *(
                _measure(
                    server, hearts, n, first_number=sum(args.rooms[:k]), duration_s=args.seconds
                )
                for k, n in enumerate(args.rooms)
            ),
            strict=True,
        )
    return int(not (all(whole) and carried[0]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the public data sets")
    parser.add_argument("rooms", type=int, nargs="*", default=[100])
    parser.add_argument("--seconds", type=int, default=30, help="how long to measure")
    parser.add_argument("--beside", metavar="COMMIT", help="measure this commit's server too")
    args = parser.parse_args()
    if args.data.is_file():  # this file is running in the other commit's folder
        return _run(pickle.loads(args.data.read_bytes()), args)

    from benchmarks.clinic_hearts import clinic_frames
    from benchmarks.release import checked_out, python_in

    frames = int((args.seconds + WARM_UP_S) / FRAME_S)
    hearts = clinic_frames(args.data, rate_hz=RATE_HZ, size=FRAME, frames=frames)
    environment = dict(os.environ)
    status = _run(hearts, args)
    if args.beside:
        print(f"At {args.beside}:", flush=True)
        os.environ.clear()  # The test settings chose ports and folders, which are now gone.
        os.environ.update(environment)
        with checked_out(args.beside) as folder:
            (sounds := folder / "sounds").write_bytes(pickle.dumps({"scaled": hearts["scaled"]}))
            (folder / "benchmarks/load.py").write_bytes(Path(__file__).read_bytes())
            options = (sounds, *args.rooms, "--seconds", args.seconds)
            python_in(folder, "-m", "benchmarks.load", *options).wait()
    return status


if __name__ == "__main__":
    sys.exit(main())
