"""Against the real server, broker and worker."""

import contextlib
import io
import struct
from datetime import timedelta

import numpy as np
import psutil
import pytest
import soundfile
from django.utils import timezone

from benchmarks.page_frames import flac_frames
from telehealth.accounts.care import set_care_team
from telehealth.accounts.services import create_person
from telehealth.heart.demo import simulated_ear
from telehealth.recordings.models import Recording
from telehealth.recordings.streaming.frames import pack_frame
from telehealth.recordings.streaming.store import start_stream
from tests.stack import client_for, eventually, session_key, with_command
from tests.telehealth.sockets import closing, receive, send

RATE_HZ, FRAME = 16_000, 1_600
SOUND = simulated_ear(duration_s=8, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=3).samples[0]
FRAMES = len(SOUND) // FRAME


def frame(number, shift=0):
    pcm = SOUND[number * FRAME : (number + 1) * FRAME].astype("<f4").tobytes()
    return pack_frame(number, number * FRAME + shift, pcm)


@pytest.fixture
def recording(stack, cast):
    details = {"kind": "ear", "rate_hz": RATE_HZ, "channels": 1}
    with stack.http(cast.patient) as http:
        return Recording.objects.get(
            pk=http.post("/api/v1/recordings/stream/", json=details).json()["id"]
        )


@pytest.fixture
def sender(stack, cast, recording):
    return lambda: stack.socket(f"/ws/v1/recordings/{recording.pk}/stream/", cast.patient)


@pytest.fixture
def watcher(stack, cast, recording):
    return lambda user=cast.cardiologist, **more: stack.socket(
        f"/ws/v1/recordings/{recording.pk}/", user, **more
    )


def stored_samples(recording):
    eventually(lambda: Recording.objects.filter(pk=recording.pk, state="stored").exists())
    recording.refresh_from_db()
    return soundfile.read(io.BytesIO(recording.original.read()), dtype="float32")[0]


def test_a_stream_is_seen_live_stored_exactly_and_analysed(sender, watcher, recording):
    with watcher() as watching, sender() as sending:
        receive(watching, "annotations")
        for number in range(FRAMES):
            sending.send(frame(number))
        assert struct.unpack_from("<III", receive(watching, bytes)) == (0, 4000, 1)
        send(sending, "finish")
        assert receive(sending, "finished")["next_frame"] == FRAMES
        assert receive(watching, "progress")["step"]
        done = receive(
            watching, "recording", lambda m: (m["recording"]["analysis"] or {}).get("result")
        )
    assert done["recording"]["analysis"]["result"]["heart_rate_bpm"] == pytest.approx(70, abs=2)
    assert np.array_equal(stored_samples(recording), SOUND)
    assert not recording.chunks.exists()


@pytest.mark.sqlite_only
def test_a_busy_server_traces_a_frame_that_no_other_follows(stack, watcher, sender):
    details = {"kind": "ear", "rate_hz": RATE_HZ, "channels": 1}
    with contextlib.ExitStack() as others:
        for n in range(21):
            person = create_person(
                actor=None, email=f"{n}@test.example", name="Test", role="patient"
            )
            other = start_stream(actor=person, patient=person, **details)
            path = f"/ws/v1/recordings/{other.pk}/stream/"
            receive(others.enter_context(stack.socket(path, person)), "ready")
        with watcher() as watching, sender() as sending:
            receive(watching, "annotations")
            sending.send(pack_frame(0, 0, SOUND[:800].astype("<f4").tobytes()))
            trace = receive(watching, bytes)
    assert (struct.unpack_from("<III", trace), len(trace)) == ((0, 4000, 1), 12 + 4 * 200)


@pytest.mark.sqlite_only
def test_live_readings_go_on_after_their_process_dies(stack, sender, watcher):
    def readers():
        family = psutil.Process(stack.process.pid).children(recursive=True)
        return list(with_command(family, "reading_process"))

    with watcher() as watching, sender() as sending:
        receive(watching, "annotations")
        for number in range(60):
            sending.send(frame(number))
        assert receive(watching, "live.heart")["heart_rate_bpm"] == pytest.approx(70, abs=4)
        (first,) = readers()
        first.kill()
        psutil.wait_procs([first], 30)
        for number in range(60, FRAMES):
            sending.send(frame(number))
        assert receive(watching, "live.heart", lambda reading: reading["start_s"] > 0)["s1_s"]
        assert len(readers()) == 1


def test_frames_sent_again_after_a_cut_are_stored_once(sender, recording):
    with sender() as sending:
        for number in range(30):
            sending.send(frame(number))
        receive(sending, "ack", lambda m: m["next_frame"] == 30)
        sending.close(3000)
    with sender() as sending:
        assert receive(sending, "ready")["next_frame"] == 30
        for number in range(20, FRAMES):
            sending.send(frame(number))
        send(sending, "finish")
        receive(sending, "finished")
    assert np.array_equal(stored_samples(recording), SOUND)


def test_a_gap_keeps_the_time_base_and_is_named(sender, recording):
    with sender() as sending:
        for number in range(FRAMES):
            sending.send(frame(number, shift=500 * (number >= 10)))
        send(sending, "finish")
        receive(sending, "finished")
    assert np.array_equal(stored_samples(recording), np.insert(SOUND, 10 * FRAME, np.zeros(500)))
    assert recording.gaps == [[10 * FRAME, 500]]
    result = eventually(lambda: recording.analyses.get().result)
    assert any("0.03 s of sound was lost" in warning for warning in result["warnings"])


@pytest.mark.parametrize("how", ["tab closed", "network gone"])
def test_an_unfinished_stream_is_saved_and_analysed(sender, recording, how):
    with sender() as sending:
        for number in range(FRAMES):
            sending.send(frame(number))
        receive(sending, "ack", lambda m: m["next_frame"] == FRAMES)
        sending.close(1001 if how == "tab closed" else 3000)
    if how == "network gone":
        long_ago = timezone.now() - timedelta(hours=1)
        assert Recording.objects.filter(state="streaming").update(last_frame_at=long_ago)
    assert np.array_equal(stored_samples(recording), SOUND)
    assert eventually(lambda: recording.analyses.get().result)["status"] == "ok"


def test_a_late_watcher_gets_the_sound_so_far(sender, watcher):
    with sender() as sending:
        for number in range(20):
            sending.send(frame(number))
        receive(sending, "ack", lambda m: m["next_frame"] == 20)
        with watcher() as watching:
            trace = np.empty(0)
            while len(trace) < 8000:
                trace = np.append(trace, np.frombuffer(receive(watching, bytes)[12:], "<f4"))
    assert np.corrcoef(trace, SOUND[: 20 * FRAME : 4])[0, 1] > 0.9


@pytest.mark.parametrize(
    ("messages", "code", "reason"),
    [
        ([b"abc"], 4400, "whole"),
        ([frame(0)[:-1]], 4400, "whole"),
        ([pack_frame(0, 0, struct.pack("<f", np.nan))], 4400, "not numbers"),
        ([frame(0), frame(2)], 4400, "Frame 1 was skipped"),
        ([frame(0), frame(1, shift=-1)], 4400, "overlaps"),
        (["{"], 4400, "not JSON"),
        (['{"type": "dance"}'], 4400, "unknown type"),
        ([bytes(300_000)], 4413, "over"),
        ([pack_frame(0, RATE_HZ * 1800, bytes(8))], 1000, "30 minutes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_closes_the_socket_with_a_reason(sender, messages, code, reason):
    with sender() as sending:
        for message in messages:
            sending.send(message)
        closed = closing(sending)
    assert closed[0] == code
    assert reason in closed[1]


def test_a_flood_closes_the_socket(watcher):
    with watcher() as watching:
        ping = watching.protocol
        for _ in range(2000):
            ping.send_text(b'{"type": "live.want", "names": []}')
        watching.socket.sendall(b"".join(ping.data_to_send()))
        assert closing(watching)[0] == 4429


def test_strangers_and_other_sites_are_refused(stack, cast, recording, watcher):
    for user in (None, cast.other_patient, cast.other_cardiologist, cast.admin):
        with watcher(user) as watching:
            assert closing(watching)[0] == 4403
    with watcher(origin="http://127.0.0.1:1") as watching:
        assert closing(watching)[0] == 4403
    with stack.socket(f"/ws/v1/recordings/{recording.pk}/stream/", cast.cardiologist) as sending:
        assert closing(sending)[0] == 4403


def test_logging_out_closes_that_sessions_sockets_only(cast, watcher):
    client = client_for(cast.cardiologist)
    with (
        watcher(session=client.cookies["sessionid"].value) as leaving,
        watcher(session=session_key(cast.cardiologist)) as staying,
    ):
        receive(leaving, "annotations")
        client.post("/accounts/logout/")
        assert closing(leaving) == (4403, "You are not logged in.")
        send(staying, "ping")
        assert receive(staying, "pong")


def test_losing_a_patient_closes_the_socket(cast, watcher):
    with watcher() as watching:
        receive(watching, "annotations")
        set_care_team(actor=cast.admin, patient=cast.patient, cardiologists=[])
        assert closing(watching)[0] == 4403


def test_the_patient_sees_shared_annotations_and_no_private_ones(stack, cast, recording, watcher):
    with watcher(cast.patient) as watching, stack.http(cast.cardiologist) as http:
        for text, is_private in (("secret", True), ("shared", False)):
            note = {"recording": str(recording.pk), "onset_s": 1.5, "label": "note"}
            note["is_wording_shared"] = not is_private
            http.post("/api/v1/annotations/", json=note | {"text": text, "is_private": is_private})
        seen = receive(watching, "annotations", lambda m: m["annotations"])["annotations"]
    assert [(note["text"], note["onset_sample"]) for note in seen] == [("shared", 24_000)]


def test_scaled_and_flac_frames_carry_on_one_recording(stack, cast, recording):
    path, wholes = f"/ws/v1/recordings/{recording.pk}/stream/", np.arange(-800, 800, dtype="<i2")
    _, flac = flac_frames([SOUND[None, : 2 * FRAME]], FRAME)[0]
    for form, data in (
        ("scaled", struct.pack("<IIfI", 0, 0, 2**-12, 0) + wholes.tobytes()),
        ("flac", flac),
    ):
        with stack.socket(f"{path}?frames={form}", cast.patient) as socket:
            receive(socket, "ready")
            socket.send(data)
            receive(socket, "ack")
            if form == "flac":
                send(socket, "finish")
                receive(socket, "finished")
    stored = stored_samples(recording)
    assert stored[:FRAME].tolist() == (wholes / 2**12).tolist()
    assert np.abs(stored[FRAME:] - SOUND[FRAME : 2 * FRAME]).max() < 2**-16
