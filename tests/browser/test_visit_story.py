"""The main job, from the home page to the result, in two browsers."""

import pytest
from playwright.sync_api import expect

from tests.browser import room
from tests.browser.chromium import check_page
from tests.browser.room import button
from tests.telehealth.samples import chest_wav

HEARD_S = """async () =>
    (await import("/static/visits/room.js")).stage.stethoscope.player.timeS"""


def tab_to(page, name):
    """Reach a button with the Tab key alone, and press it."""
    target = button(page, name)
    expect(target).to_be_enabled()
    for _ in range(60):
        if target.evaluate("button => button === document.activeElement"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reached {name}.")


def test_the_cardiologist_sees_hears_and_annotates_a_live_heart(open_page, cast, tmp_path):
    visit = room.book(cast)
    microphone = room.heart_microphone(tmp_path)
    patient = open_page(cast.patient, "/", microphone=microphone, flags=room.flags())
    patient.get_by_role("link", name="Enter the room").click()
    expect(patient.locator("#lobby video")).to_be_visible()
    check_page(patient, "room-lobby")
    tab_to(patient, "Join the visit")
    expect(patient.locator("#waiting")).to_contain_text("has not arrived yet")

    doctor = open_page(cast.cardiologist, "/", flags=room.flags())
    expect(doctor.get_by_text("Patient is here")).to_be_visible()
    doctor.get_by_role("link", name="Enter the room").click()
    tab_to(doctor, "Join the visit")
    expect(patient.locator("#waiting")).to_contain_text("will let you in")
    tab_to(doctor, "Let Test Patient in")
    room.wait_for_video(doctor)
    room.wait_for_video(patient)

    # From here the cardiologist uses only the keyboard.
    doctor.keyboard.press("e")
    expect(doctor.locator("#exam-status")).to_contain_text("agree")
    assert not visit.recordings.exists()
    tab_to(patient, "I agree")
    expect(doctor.locator("#quality")).to_have_text("Good signal")
    assert int(doctor.locator("#rate").inner_text()) == pytest.approx(room.HEART_RATE_BPM, abs=5)
    expect(patient.locator("#coaching")).to_contain_text("Keep still")
    for page in (patient, doctor):
        assert page.locator("figure.tile audio").evaluate("audio => audio.muted")
    room.wait_until(doctor, HEARD_S)
    doctor.keyboard.press("r")
    heard_s = room.wait_until(doctor, HEARD_S)
    assert heard_s < room.traced_s(doctor) - 0.9  # the reconstruction, which must look ahead

    doctor.keyboard.press("m")
    doctor.keyboard.type("<i>soft</i>\n")
    expect(patient.locator("ol.annotations strong")).to_have_text("Mark")
    expect(patient.locator("ol.annotations")).not_to_contain_text("soft")
    button(doctor, "Share with the patient").click()
    expect(patient.locator("ol.annotations")).to_contain_text("<i>soft</i>")
    recording = visit.recordings.get()
    onset_s = recording.annotations.get().onset_sample / recording.rate_hz
    place = doctor.evaluate("seconds => `${seconds.toFixed(2)} s`", onset_s)
    expect(button(patient, place)).to_be_visible()
    expect(button(doctor, place)).to_be_visible()
    tab_to(doctor, "Hold your breath")
    expect(patient.locator("#prompt")).to_have_text("Hold your breath, please.")
    check_page(doctor, "room-cardiologist")
    check_page(patient, "room-patient")

    room.wait_for_trace(doctor, 10)
    for key in ("r", "f", "ArrowLeft", "l"):
        doctor.keyboard.press(key)
    frozen_at_s = float(doctor.locator("#scroll").input_value())
    room.wait_for_trace(doctor, frozen_at_s + 3)
    assert frozen_at_s - 6.1 < room.wait_until(doctor, HEARD_S) < frozen_at_s + 0.1

    doctor.keyboard.press("e")
    for page in (doctor, patient):
        expect(page.locator("#result [data-status=ok]")).to_be_visible()
    result = visit.recordings.get().analysis.result
    assert result["heart_rate_bpm"] == pytest.approx(room.HEART_RATE_BPM, abs=3)
    expect(patient.locator("#result")).to_contain_text(f"{result['heart_rate_bpm']:.0f}")
    assert not patient.locator("figure.tile audio").evaluate("audio => audio.muted")

    patient.get_by_text("Send a recording").click()
    patient.get_by_label("What is it?").select_option("chest")
    file = {"name": "heart.wav", "mimeType": "audio/wav", "buffer": chest_wav()}
    patient.get_by_label("Sound or video file").set_input_files(file)
    button(patient, "Send the file").click()
    for page in (doctor, patient):
        expect(page.locator("[data-figure=heart_rate_bpm]")).to_contain_text("72")
        expect(page.locator("#trace")).to_have_attribute("data-end-s", "8.000")
    check_page(doctor, "room-result")

    doctor.on("dialog", lambda dialog: dialog.accept())
    tab_to(doctor, "End the visit")
    expect(patient.get_by_role("heading", name="The visit has ended.")).to_be_visible()
    patient.get_by_role("link", name="See the visit's recordings").click()
    expect(patient.locator("a.item")).to_have_count(2)
