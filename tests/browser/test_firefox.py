"""Recording, upload and a visit in Firefox, whose microphone and speaker differ in rate."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.browser import firefox, room
from tests.browser.chromium import PHONE
from tests.browser.room import button
from tests.conftest import skip_outside_ci
from tests.stack import session_key
from tests.telehealth.samples import chest_wav


@pytest.fixture(scope="module")
def running_tab(running_stack, tmp_path_factory):
    if not all(map(shutil.which, firefox.PROGRAMS)):
        skip_outside_ci(f"These are not all on PATH: {', '.join(firefox.PROGRAMS)}.")
    folder = tmp_path_factory.mktemp("firefox")
    with firefox.running_firefox(folder, room.heart_microphone(folder, 240)) as tab:
        yield tab


@pytest.fixture
def tab(stack, running_tab, cast):
    running_tab.log_in(session_key(cast.patient), PHONE)
    yield running_tab
    running_tab.goto("about:blank")
    assert not running_tab.errors


def assert_heard(recording):
    result = recording.analysis.result
    assert result["heart_rate_bpm"] == pytest.approx(room.HEART_RATE_BPM, abs=3)
    assert (recording.capture["voice_processing"], recording.capture["narrow_band"]) == ([], False)


def test_recording_and_upload(stack, tab, cast, tmp_path):
    tab.goto(f"{stack.url}/record/")
    tab.press("Start recording")
    tab.wait_until("() => document.querySelector('#running progress').value > 8")
    tab.press("Stop and save")
    tab.find("[data-status=ok]")
    assert_heard(cast.patient.recordings.get())

    (tmp_path / "heart.wav").write_bytes(chest_wav())
    tab.goto(f"{stack.url}/record/")
    tab.run("() => document.getElementById('upload-kind').value = 'chest'")
    tab.choose_file(tmp_path / "heart.wav")
    tab.press("Send the file")
    tab.find("[data-figure=heart_rate_bpm]", "72")
    tab.find("#waves svg")
    assert cast.patient.recordings.get(source="upload").original.read() == chest_wav()


def test_a_visit_with_a_cardiologist_in_chromium(stack, tab, open_page, cast):
    visit, doctor = room.book(cast), open_page(cast.cardiologist, flags=room.flags())
    tab.goto(f"{stack.url}/visits/{visit.pk}/room/")
    tab.press("Join the visit")
    room.join(doctor, visit, camera=True)
    button(doctor, f"Let {cast.patient.name} in").click()
    tab.wait_until("() => document.querySelector('figure.tile video').videoWidth")
    expect(doctor.locator("figure[data-connected=true]")).to_be_visible()
    button(doctor, "Start exam").click()
    tab.press("I agree")
    room.wait_for_trace(doctor, 8)
    tab.press("Stop and talk")
    tab.find("#result [data-status=ok]")
    expect(doctor.locator("#result [data-status=ok]")).to_be_visible()
    assert_heard(visit.recordings.get())
