"""Many rooms streaming at once through one web server, with the clients on the same cores.

Run as `python -m benchmarks.load [ROOMS ...]`. It exits 1 if a sample is lost, or the bar is missed
at 50 rooms or fewer. Each room sends simulated ear sound as the page does, in 64 ms frames at
48 kHz. Its patient and cardiologist both watch, and one room in five hears the reconstruction.
"""

import argparse
import asyncio
import json
import struct
import sys
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import psutil
import soundfile
import uvloop
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.server import booked_visit, from_tests, running_server
from signals.audio import Floats

RATE_HZ, FRAME = 48_000, 3_072
FRAME_S = FRAME / RATE_HZ
WARM_UP_S = 8
BAR_MS = 300


@dataclass
class Room:
    recording: Any
    patient_session: str
    cardiologist_session: str
    reconstructs: bool
    began: float = 0
    delays_s: list[float] = field(default_factory=list)
    readings: dict[str, int] = field(default_factory=dict)


def _new_room(number: int, *, reconstructs: bool) -> Room:
    from telehealth.recordings.streaming.store import start_stream

    visit, session_key = booked_visit(number), from_tests("stack").session_key
    people = {"actor": visit.patient, "patient": visit.patient, "visit": visit}
    recording = start_stream(kind="ear", rate_hz=RATE_HZ, channels=1, is_simulated=True, **people)
    return Room(
        recording, session_key(visit.patient), session_key(visit.cardiologist), reconstructs
    )


async def _drain(socket: ClientConnection) -> None:
    async for _ in socket:
        pass


async def _watch(socket: ClientConnection, room: Room, frames: int) -> None:
    """Times each frame from the capture of its oldest sample. A dropped one counts as never."""
    shown = 0
    async for message in socket:
        if isinstance(message, str):
            if time.monotonic() - room.began > WARM_UP_S:
                name = json.loads(message)["type"]
                room.readings[name] = room.readings.get(name, 0) + 1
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


async def _stream(url: str, room: Room, blocks: list[bytes], everyone: asyncio.Barrier) -> None:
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
        opened("stream/", room.patient_session) as sender,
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
            await sender.send(struct.pack("<II", number, number * FRAME) + block)
        await asyncio.wait_for(asyncio.gather(watching, acknowledged), 300)
        await everyone.wait()
        draining.cancel()


async def _until_stored(sender: ClientConnection, frames: int) -> None:
    while json.loads(await sender.recv()).get("next_frame") != frames:
        pass


def _lost_samples(room: Room, sound: Floats) -> int:
    from telehealth.recordings.streaming.store import finish_stream

    with finish_stream(room.recording.pk).original.open("rb") as file:
        stored = soundfile.read(file, dtype="float32")[0]
    return len(sound) - int(np.sum(stored == sound[: len(stored)]))


def _cpu_s(pid: int) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in psutil.Process(pid).children(recursive=True))


def _measure(server: Any, count: int, *, first_number: int, duration_s: int) -> bool:
    from telehealth.heart.demo import simulated_ear
    from telehealth.recordings.models import Analysis

    frames = int((duration_s + WARM_UP_S) / FRAME_S)
    ear = simulated_ear(duration_s=frames * FRAME_S + 1, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=1)
    sound = ear.samples[0, : frames * FRAME].astype("<f4")
    blocks = [block.tobytes() for block in sound.reshape(frames, FRAME)]
    rooms = [_new_room(first_number + n, reconstructs=n % 5 == 0) for n in range(count)]

    async def all_rooms() -> float:
        everyone = asyncio.Barrier(count)
        streams = asyncio.gather(*(_stream(server.url, room, blocks, everyone) for room in rooms))
        while not rooms[0].began and not streams.done():
            await asyncio.sleep(0.1)
        await asyncio.sleep(WARM_UP_S)
        before_s = _cpu_s(server.process.pid)
        await asyncio.sleep(duration_s - 1)
        cores = (_cpu_s(server.process.pid) - before_s) / (duration_s - 1)
        await streams
        return cores

    cores = uvloop.run(all_rooms())
    lost = sum(_lost_samples(room, sound) for room in rooms)
    delays_s = [delay for room in rooms for delay in room.delays_s]
    median, p95 = 1000 * np.percentile(delays_s, [50, 95], method="higher")

    def each_second(name: str, those: list[Room]) -> float:
        return min(room.readings.get(name, 0) for room in those) / duration_s

    print(
        f"{count} rooms: {lost} samples lost; capture to trace {median:.0f} ms, 95th percentile "
        f"{p95:.0f} ms (bar: {BAR_MS}); the server used {cores:.2f} cores; the worst room had "
        f"{each_second('live.heart', rooms):.1f} heart readings and "
        f"{each_second('live.reconstruction', rooms[::5]):.1f} reconstructed pieces a second",
        flush=True,
    )
    waiting = Analysis.objects.filter(status__in=Analysis.UNFINISHED)
    from_tests("stack").eventually(lambda: not waiting.exists(), 600)
    return not lost and (count > 50 or p95 < BAR_MS)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rooms", type=int, nargs="*", default=[50])
    parser.add_argument("--seconds", type=int, default=30, help="how long to measure")
    args = parser.parse_args()
    with running_server() as server:
        met = [
            _measure(server, count, first_number=sum(args.rooms[:turn]), duration_s=args.seconds)
            for turn, count in enumerate(args.rooms)
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
