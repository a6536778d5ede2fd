"""A visit over a bad network, through a relay, and left alone."""

import contextlib
import hashlib
import io
import os
import secrets
import time
import uuid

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
        globalThis.channels = sensor.channels;
    });
}"""
CAPTURED = """async () => {
    const place = (block) => (block.first - blocks[0].first) * channels;
    const all = new Float32Array(place(blocks.at(-1)) + blocks.at(-1).samples.length);
    for (const block of blocks) all.set(block.samples, place(block));
    return [all.length, ...new Uint8Array(await crypto.subtle.digest("SHA-256", all))];
}"""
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

        recording = visit.recordings.get()
        stored, rate_hz = soundfile.read(io.BytesIO(recording.original.read()), dtype="float32")
        assert [stored.size, *hashlib.sha256(stored.tobytes()).digest()] == patient.evaluate(
            CAPTURED
        )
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


@pytest.fixture
def relayed_url(stack, tmp_path):
    """A second web server, whose calls may only go through coturn, over TLS."""
    port, secret = free_port(), secrets.token_hex()
    with network.coturn(tmp_path, secret) as tls_port:
        turn = f"turns:localhost:{tls_port}?transport=tcp"
        relay = {"TURN_URLS": turn, "TURN_SECRET": secret, "TURN_RELAY_ONLY": "1"}
        environment = os.environ | {f"AURICLE_{name}": value for name, value in relay.items()}
        environment["DJANGO_SETTINGS_MODULE"] = "telehealth.settings"
        command = web_command(host="127.0.0.1", port=port)
        with network.listening(command, port, env=environment, cwd=ROOT):
            yield f"http://127.0.0.1:{port}"


def test_a_relayed_call_outlasts_a_reload_and_an_idle_minute(relayed_url, open_page, stack, cast):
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

    patient.wait_for_timeout(61_000)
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
