"""Recording, upload and a visit in Firefox, whose microphone and speaker differ in rate."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.browser import firefox, room
from tests.browser.chromium import PHONE, new_page
from tests.browser.room import button
from tests.conftest import skip_outside_ci
from tests.stack import session_key
from tests.telehealth.samples import chest_wav


@pytest.fixture(scope="module")
def browser(playwright, tmp_path_factory):
    if not all(map(shutil.which, firefox.PROGRAMS)):
        skip_outside_ci(f"These are not all on PATH: {', '.join(firefox.PROGRAMS)}.")
    folder = tmp_path_factory.mktemp("firefox")
    with firefox.running_firefox(playwright, folder, room.heart_microphone(folder, 240)) as running:
        yield running


@pytest.fixture
def page(stack, browser, cast):
    errors = []
    page = new_page(browser, stack.url, session=session_key(cast.patient), viewport=PHONE)
    page.on("pageerror", lambda error: errors.append(str(error)))
    yield page
    page.context.close()
    assert not errors


def assert_heard(recording):
    result = recording.analysis.result
    assert result["heart_rate_bpm"] == pytest.approx(room.HEART_RATE_BPM, abs=3)
    assert (recording.capture["voice_processing"], recording.capture["narrow_band"]) == ([], False)


def test_recording_and_upload(page, cast, tmp_path):
    page.goto("/record/")
    button(page, "Start recording").click()
    room.wait_until(page, "() => document.querySelector('#running progress').value > 8")
    button(page, "Stop and save").click()
    expect(page.locator("[data-status=ok]")).to_be_visible()
    assert_heard(cast.patient.recordings.get())

    (tmp_path / "heart.wav").write_bytes(chest_wav())
    page.goto("/record/")
    page.get_by_label("What is it?").select_option("chest")
    page.get_by_label("Sound or video file").set_input_files(tmp_path / "heart.wav")
    button(page, "Send the file").click()
    expect(page.locator("[data-figure=heart_rate_bpm]")).to_contain_text("72")
    expect(page.locator("#waves svg").first).to_be_visible()


def test_a_visit_with_a_cardiologist_in_chromium(page, open_page, cast):
    visit, doctor = room.book(cast), open_page(cast.cardiologist, flags=room.flags())
    room.join(page, visit)
    room.join(doctor, visit, camera=True)
    room.let_in(doctor, cast.patient, page)
    room.wait_for_video(page)
    expect(doctor.locator("figure[data-connected=true]")).to_be_visible()
    room.start_exam(page, doctor)
    room.wait_for_trace(doctor, 8)
    button(page, "Stop and talk").click()
    for each in (page, doctor):
        expect(each.locator("#result [data-status=ok]")).to_be_visible()
    assert_heard(visit.recordings.get())
