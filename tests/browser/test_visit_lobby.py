"""The self-test, the demo's simulator, a guest, and the listening chain."""

import numpy as np
import pytest
from playwright.sync_api import expect

from telehealth.accounts.models import User
from telehealth.visits import links
from tests.browser import room
from tests.browser.chromium import check_page
from tests.browser.room import button
from tests.stack import eventually

# Each fault is put where a browser would report it; the page's own code is untouched.
FAULTS = """{
    const real = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (request) => {
        const { error, settings, level } = globalThis.fault ?? {};
        if (error) throw new DOMException("", error);
        let stream = await real(request);
        const { deviceId } = stream.getTracks()[0].getSettings();
        if (level !== undefined) {
            const context = new AudioContext();
            const tone = new ConstantSourceNode(context, { offset: level });
            stream = tone.connect(context.createMediaStreamDestination()).stream;
            tone.start();
        }
        for (const track of stream.getAudioTracks()) {
            const given = { ...track.getSettings(), deviceId, ...settings };
            track.getSettings = () => given;
        }
        return stream;
    };
}"""
ADVICE_FOR = """async (fault) => {
    globalThis.fault = fault;
    const { Sensor } = await import("/static/capture/sensor.js");
    const sensor = await Sensor.open().catch((error) => ({ advice: [error.message] }));
    if (!sensor.advice.length) await new Promise((resolve) => sensor.on("advice", resolve));
    sensor.close?.();
    return sensor.advice.join(" ");
}"""
THROUGH_THE_CHAIN = """async ([frequency, level, settings]) => {
    const { ListeningChain } = await import("/static/recordings/listening.js");
    const context = new OfflineAudioContext(1, 48000, 48000);
    const chain = new ListeningChain(context);
    chain.apply({ filter: "extended", gainDb: 0, pitchUp: false, ...settings });
    const tone = new OscillatorNode(context, { frequency });
    tone.connect(new GainNode(context, { gain: level })).connect(chain.input);
    tone.start();
    return [...(await context.startRendering()).getChannelData(0).filter((_, n) => n % 12 == 0)];
}"""


def test_the_self_test_finds_a_heartbeat_and_explains_each_fault(open_page, cast, tmp_path):
    microphone = room.heart_microphone(tmp_path)
    page = open_page(cast.patient, microphone=microphone, flags=room.flags())
    page.add_init_script(FAULTS)
    page.goto("/self-test/")
    page.get_by_label("Heart sensor").select_option(label="Fake Audio Input 2")
    button(page, "Camera off").click()
    button(page, "Play a test sound").click()
    button(page, "Test the heart sensor").click()
    expect(page.locator("#sensor-verdict")).to_contain_text("We can hear your heart, at 6")
    check_page(page, "self-test")
    assert not cast.patient.recordings.exists()
    assert page.request.get("/self-test/simulated-heart.wav").status == 404
    opened = """async () => {
        const sensor = await (await import("/static/capture/sensor.js")).Sensor.open();
        sensor.close();
        return sensor.settings.input;
    }"""
    assert page.evaluate(opened) == "Fake Audio Input 2"

    for fault, advice in [
        ({"settings": {"sampleRate": 16_000}}, "Bluetooth"),
        ({"settings": {"noiseSuppression": True}}, "voice filters"),
        ({"level": 0}, "completely silent"),
        ({"level": 1}, "too loud"),
        ({"error": "NotAllowedError"}, "blocking the microphone"),
    ]:
        assert advice in page.evaluate(ADVICE_FOR, fault)
    button(page, "Camera on").click()
    expect(page.locator("[data-media-advice]")).to_contain_text("blocking the camera")

    page.add_init_script("""
        delete Navigator.prototype.mediaDevices;
        delete Crypto.prototype.randomUUID;
        Object.defineProperty(globalThis, "isSecureContext", { value: false });""")
    page.goto(f"/visits/{room.book(cast).pk}/room/")
    expect(page.locator("#lobby [data-media-advice]")).to_contain_text("https://")


def test_the_listening_chain_filters_limits_and_raises_pitch(open_page, cast):
    page = open_page(cast.cardiologist, "/visits/")

    def played(frequency_hz, level=0.05, **settings):
        return np.array(page.evaluate(THROUGH_THE_CHAIN, [frequency_hz, level, settings]))

    def level_db(frequency_hz, **settings):
        return 20 * np.log10(played(frequency_hz, **settings)[2000:].std())

    full = level_db(200)
    for name, passed_hz, stopped_hz in [("bell", 50, 400), ("diaphragm", 250, 50)]:
        assert level_db(passed_hz, filter=name) == pytest.approx(full, abs=1)
        assert level_db(stopped_hz, filter=name) < full - 20
    assert level_db(700) == pytest.approx(full, abs=1)
    assert level_db(200, gainDb=12) == pytest.approx(full + 12, abs=0.5)
    assert 0.5 < np.abs(played(100, level=1, gainDb=30)).max() <= 0.901
    spectrum = np.abs(np.fft.rfft(played(50, pitchUp=True)[2000:]))  # 2 Hz a bin
    assert 2 * spectrum.argmax() == 350
    assert spectrum[250 // 2] < spectrum.max() / 30


def test_a_relative_joins_by_link_and_watches_a_simulated_exam(open_page, cast):
    User.objects.filter(pk=cast.patient.pk).update(is_demo=True)
    visit, patient, doctor = room.enter_room(open_page, cast)
    patient.get_by_text("Bring a relative").click()
    patient.get_by_label("Their name").fill("Test Relative")
    patient.get_by_label("Their email").fill("relative@test.example")
    button(patient, "Invite").click()
    relative = eventually(User.objects.filter(email="relative@test.example").first)

    guest = open_page(None, links.link_for(visit, relative), flags=room.flags())
    guest.get_by_label("Choose a password").fill("three ordinary words")
    button(guest, "Go to my visit").click()
    guest.get_by_role("link", name="Enter the room").click()
    button(guest, "Join the visit").click()
    room.let_in(doctor, relative, guest)
    for page in (patient, doctor, guest):
        expect(page.locator("figure[data-connected=true]")).to_have_count(2)
    room.wait_for_video(patient)

    room.start_exam(patient, doctor)
    room.wait_for_trace(guest, 1)
    for page in (patient, doctor, guest):
        expect(page.get_by_text("Simulated, not a person")).to_be_visible()
    assert visit.recordings.get().is_simulated
    button(patient, "Stop and talk").click()
    expect(doctor.locator("#exam-problem")).to_have_text("The patient stopped the exam.")

    expect(guest.locator("#result [data-status]")).to_be_visible()
    guest.reload()
    expect(guest.locator("#people")).to_contain_text("Here")
    expect(guest.locator("#trace")).to_be_hidden()

    button(patient, "Remove the guest").click()
    expect(guest.locator("#over")).to_contain_text("You can no longer take part")
    expect(guest.locator("#rejoin")).to_be_hidden()
    expect(doctor.locator("figure.tile")).to_have_count(1)
    doctor.goto(visit.get_absolute_url())
    check_page(doctor, "visit")
