"""A visit over a bad network, through a relay, and left alone."""

import contextlib
import io
import json
import os
import secrets
import time
import uuid
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from telehealth.serving.commands import web_command
from telehealth.serving.embedded_redis import free_port
from tests.browser import network, room
from tests.browser.room import button
from tests.stack import ROOT, eventually
from tests.telehealth.sockets import receive, send

# Keeps each block from the audio thread, by a path that shares nothing with the sender's queue.
TAP = """async () => {
    const { recordHooks } = await import("/static/recordings/record-hooks.js");
    recordHooks.started.push(({ sensor }) => {
        const blocks = globalThis.blocks = [];
        const { port } = sensor.node; // blocks can still arrive once the sensor has been closed
        port.addEventListener("message", ({ data }) => port.onmessage && blocks.push(data));
        Object.assign(globalThis, { channels: sensor.channels, rateHz: sensor.rateHz });
    });
}"""
CAPTURED = """async () => {
    const { Resampler } = await import("/static/capture/resampler.js");
    const resampler = new Resampler({ inHz: rateHz, outHz: 4000, channels });
    const { Clock } = await import("/static/capture/clock.js");
    const clock = new Clock({ rateHz, channels, isMicrophone: true });
    const slow = [...blocks.flatMap((block) => clock.push(block)), ...clock.flush()]
        .flatMap((block) => resampler.push({ ...block, first: block.first - blocks[0].first }))
        .concat(resampler.flush());
    const all = new Float32Array(slow.at(-1).first * channels + slow.at(-1).samples.length);
    for (const block of slow) all.set(block.samples, block.first * channels);
    return JSON.stringify([...all]);
}"""
VIDEO_BPS = (
    """() => connections.at(-1).getSenders().at(-1).getParameters().encodings[0].maxBitrate"""
)
SPY = """{
    const made = globalThis.connections = [];
    globalThis.RTCPeerConnection = class extends RTCPeerConnection {
        constructor(...given) { super(...given); made.push(this); }
    };
}"""
ROUTE = """async () => {
    const stats = await connections.at(-1).getStats();
    const transport = [...stats.values()].find(({ type }) => type === "transport");
    const pair = stats.get(transport.selectedCandidatePairId);
    return [pair.localCandidateId, pair.remoteCandidateId].map((id) => stats.get(id).candidateType);
}"""


def say(page, text):
    page.get_by_label("Message", exact=True).fill(text)
    button(page, "Send").click()


def assert_stored_as_captured(recording, page):
    stored, rate_hz = soundfile.read(io.BytesIO(recording.original.read()), dtype="float32")
    captured = np.array(json.loads(page.evaluate(CAPTURED)))
    assert (rate_hz, stored.size) == (4000, captured.size)
    assert np.abs(stored.ravel() - captured).max() < np.abs(captured).max() / 60_000
    return stored, rate_hz


def test_nothing_is_lost_to_a_ten_second_cut_or_a_closed_tab(open_page, stack, cast, tmp_path):
    microphone = room.heart_microphone(tmp_path)
    with contextlib.closing(network.Wire(stack.url)) as wire:
        visit, patient, doctor = room.enter_room(
            open_page, cast, microphone=microphone, url=wire.url
        )
        patient.evaluate(TAP)
        room.start_exam(patient, doctor)
        room.wait_for_trace(doctor, 2)
        wire.cut()
        say(patient, "Can you hear me?")
        time.sleep(10)
        stalled_at_s = room.traced_s(doctor)
        wire.mend()
        room.wait_for_trace(doctor, stalled_at_s + 11)
        expect(doctor.locator("#chat p")).to_have_text(["Test PatientCan you hear me?"])
        button(doctor, "Stop and save").click()
        expect(patient.locator("#result [data-status]")).to_be_visible()

        stored, rate_hz = assert_stored_as_captured(visit.recordings.get(), patient)
        during_the_cut = stored[round(stalled_at_s * rate_hz) :][: 9 * rate_hz]
        assert (during_the_cut != 0).mean() > 0.5

        button(doctor, "Start exam").click()  # the patient is not asked again
        expect(doctor.locator("#live")).to_be_visible()
        room.wait_for_trace(doctor, 7)
        patient.close()
        expect(doctor.locator("#result [data-status=ok]")).to_be_visible()
        expect(doctor.locator("#people")).to_contain_text("Not here")
    second = visit.recordings.first()
    assert second.duration_s >= 7
    assert soundfile.info(io.BytesIO(second.analysis.raw_sound.read())).duration >= 6.9


@contextlib.contextmanager
def relayed(folder, uplink=None):
    """A second web server, whose calls may only go through coturn, over TLS."""
    port, secret = free_port(), secrets.token_hex()
    with (
        network.coturn(folder, secret) as tls_port,
        contextlib.closing(network.Wire(f"//127.0.0.1:{tls_port}", uplink)) as wire,
    ):
        turn = f"turns:localhost:{urlsplit(wire.url).port}?transport=tcp"
        relay = {"TURN_URLS": turn, "TURN_SECRET": secret, "TURN_RELAY_ONLY": "1"}
        environment = os.environ | {f"AURICLE_{name}": value for name, value in relay.items()}
        environment["DJANGO_SETTINGS_MODULE"] = "telehealth.settings"
        command = web_command(host="127.0.0.1", port=port)
        with network.listening(command, port, env=environment, cwd=ROOT):
            yield f"http://127.0.0.1:{port}"


@pytest.fixture
def relayed_url(stack, tmp_path):
    with relayed(tmp_path) as url:
        yield url


def test_an_exam_stays_live_and_whole_on_a_poor_uplink(open_page, stack, cast, tmp_path):
    uplink, visit = network.Uplink(300_000, 0.2), room.book(cast)
    flags = [room.LOOPBACK, "--ignore-certificate-errors"]
    with relayed(tmp_path, uplink) as url, contextlib.closing(network.Wire(url, uplink)) as wire:
        microphone = room.heart_microphone(tmp_path)
        patient = open_page(cast.patient, microphone=microphone, flags=flags, url=wire.url)
        doctor = open_page(cast.cardiologist, flags=flags, url=url)
        patient.add_init_script(SPY)
        room.join(patient, visit, camera=True)
        room.join(doctor, visit)
        room.let_in(doctor, cast.patient, patient)
        room.wait_for_video(doctor)
        patient.evaluate(TAP)
        room.start_exam(patient, doctor)
        room.wait_for_trace(doctor, 2)
        from_s, from_bytes = room.traced_s(doctor), wire.sent_bytes
        room.wait_for_trace(doctor, 16)
        captured_s = patient.evaluate("(blocks.at(-1).first - blocks[0].first) / rateHz")
        assert 8 * (wire.sent_bytes - from_bytes) / (captured_s - from_s) < 150_000
        assert captured_s - room.traced_s(doctor) < 5, "No backlog may build up."
        assert patient.evaluate(VIDEO_BPS) == 60_000
        room.wait_for_video(doctor)
        button(doctor, "Stop and save").click()
        expect(patient.locator("#result [data-status=ok]")).to_be_visible()
        assert_stored_as_captured(visit.recordings.get(), patient)
        assert patient.evaluate(VIDEO_BPS) is None


def test_a_relayed_call_outlasts_a_reload_and_a_quiet_spell(relayed_url, open_page, stack, cast):
    visit = room.book(cast)
    patient, doctor = pages = [
        open_page(person, flags=[*room.flags(), "--ignore-certificate-errors"], url=relayed_url)
        for person in (cast.patient, cast.cardiologist)
    ]
    for page in pages:
        page.add_init_script(SPY)
        room.join(page, visit, camera=True)
    room.let_in(doctor, cast.patient, patient)
    for page in pages:
        room.wait_for_video(page)
        assert page.evaluate(ROUTE) == ["relay", "relay"]

    for page in pages:
        button(page, "Mute").click()
    reconnects = []
    patient.reload()
    expect(doctor.locator("figcaption")).to_have_text("Test Patient (muted)")
    room.wait_for_video(patient)
    button(patient, "Audio only").click()
    expect(doctor.locator("figure.tile")).to_contain_text("Audio only")
    for page in pages:
        page.on("websocket", lambda socket: reconnects.append(socket.url))

    patient.wait_for_timeout(13_000)  # a page gives up on a socket that is silent for 12 s
    say(doctor, "Still there?")
    expect(patient.locator("#chat")).to_contain_text("Still there?")
    button(patient, "Use video").click()
    for page in pages:
        room.wait_for_video(page)
    assert not reconnects

    # The room is the same room through the first web server.
    with stack.socket(f"/ws/v1/visits/{visit.pk}/", cast.cardiologist) as elsewhere:
        send(elsewhere, "join", page=str(uuid.uuid4()))
        assert receive(elsewhere, "chat")["messages"][0]["text"] == "Still there?"
        expect(doctor.locator("#over")).to_contain_text("another window")
        say(patient, "Yes")
        assert receive(elsewhere, "chat")["messages"][0]["text"] == "Yes"
    eventually(lambda: visit.seats.filter(seen_at=None).exists())
