from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from devices.models import Calibration, Unit
from devices.virtual.circuit import PROBE_HZ, Circuit
from devices.virtual.stethoscope import VirtualStethoscope
from telehealth.hardware.demo import add_demo
from tests.browser.chromium import check_page
from tests.devices.strategies import flipped
from tests.stack import eventually
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.hardware.test_import import STOCK

BOARDS = Path(__file__).with_name("boards.js")


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_an_admin_imports_lends_and_matches_a_virtual_board(open_page, cast):
    page = open_page(cast.admin, "/devices/import/")
    for text in (STOCK.replace("13.01", "03.01"), STOCK):
        file = {"name": "stock.csv", "mimeType": "text/csv", "buffer": text.encode("utf-16")}
        page.get_by_label("CSV or XLSX file").set_input_files(file)
        press(page, "Preview")
        if text != STOCK:
            expect(page.get_by_role("alert")).to_contain_text("could be 3 January or 1 March")
            check_page(page, "devices-import")
    check_page(page, "devices-preview")
    press(page, "Import")
    expect(page.get_by_role("row", name="007")).to_contain_text("Bud <b>2</b>")
    check_page(page, "devices")
    page.get_by_role("link", name="Models").click()
    check_page(page, "device-models")
    page.get_by_role("link", name="Add a model").click()
    check_page(page, "device-model")

    unit = unit_of("plug_in_board", impedance_ohm=300, is_virtual=True)
    page.goto(unit.get_absolute_url())
    page.get_by_role("link", name="Match to this computer").click()
    press(page, "Find the best setting")
    expect(page.locator("#step")).to_contain_text("Done")
    assert Circuit(earphone_ohm=300).loss_db(Calibration.objects.get().values["tap"]) < 1
    page.goto(unit.get_absolute_url())
    page.get_by_label("Name or email").fill("other patient")
    press(page, "Find")
    press(page, "Lend to Test Other Patient")
    press(page, "Make a token")
    expect(page.locator("#secret")).to_contain_text("device_")
    expect(page.locator("#curve .trace")).to_have_count(3)
    check_page(page, "device")


def test_a_patient_matches_a_board_over_web_serial_and_records_with_it(open_page, cast, tmp_path):
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.01, 80_000), 16_000)
    unit = unit_of("plug_in_board", cast.patient, impedance_ohm=16)
    twin = unit_of("plug_in_board", cast.patient, serial="TWIN", is_virtual=True)
    page = open_page(cast.patient, microphone=tmp_path / "hiss.wav")
    page.add_init_script("delete Navigator.prototype.serial")
    page.add_init_script(path=BOARDS)
    page.goto(f"/devices/{unit.pk}/match/")
    expect(page.get_by_role("alert")).to_contain_text("no Web Serial")
    page.evaluate(f"boards.plugInBoard('{twin.pk}')")
    for faults, advice in (
        ({"mute": True}, "did not answer"),
        ({"garble": 9}, "garbled"),
        ({"unplug": True}, "unplugged"),
        ({}, "cannot carry ultrasound"),
    ):
        page.evaluate("given => { faults = given }", faults)
        press(page, "Find the best setting")
        expect(page.get_by_role("alert")).to_contain_text(advice)
    assert not Calibration.objects.exists()

    page.evaluate("faults = { loopback: true, garble: 1 }")
    press(page, "Find the best setting")
    expect(page.locator("#step")).to_contain_text("Done")
    circuit, tap = Circuit(earphone_ohm=16), unit.calibrations.get().values["tap"]
    assert circuit.loss_db(tap) < 1
    check_page(page, "match")

    page.get_by_role("link", name="Record my heart").click()
    page.wait_for_url("**/record/")
    page.evaluate(f"boards.plugInBoard('{twin.pk}')")
    check_page(page, "record-with-board")
    press(page, "Start recording")
    expect(page.locator("#running")).to_be_visible()
    recording = cast.patient.recordings.get()
    assert (recording.device_use.unit, recording.capture["impedance_tap"]) == (unit, tap)
    assert page.evaluate("faults.lastGain") == circuit.gains(PROBE_HZ)[tap]


def test_a_stethoscope_over_web_bluetooth_loses_saturates_and_is_switched_off(open_page, cast):
    unit = unit_of("stethoscope", cast.patient)
    board = VirtualStethoscope(gain=4)
    page = open_page(cast.patient)
    page.add_init_script("delete Navigator.prototype.bluetooth")
    page.add_init_script(path=BOARDS)
    page.expose_function("boardWrite", lambda data: list(map(list, board.write(bytes(data)))))
    page.goto("/stethoscope/")
    expect(page.get_by_role("alert")).to_contain_text("no Web Bluetooth")
    page.evaluate("boards.stethoscope(); faults.slow = true")
    press(page, "Connect and record")
    expect(page.locator("#running")).to_be_visible()
    packets = board.advance(10)
    packets[440] = flipped(packets[440], 77)
    del packets[400:410]
    page.evaluate("sent => notify(JSON.parse(sent))", str(list(map(list, packets))))
    expect(page.locator("#advice")).to_contain_text("Too loud for the stethoscope on track")
    expect(page.locator("#advice")).to_contain_text("shows as gaps")
    page.evaluate("faults.slow = false; switchOff()")
    expect(page.get_by_role("alert")).to_contain_text("disconnected. What was recorded")
    recording = cast.patient.recordings.get()
    assert (recording.device_use.unit, recording.device_use.firmware) == (unit, "1.0.0")
    assert recording.gaps == [[400 * 39, 10 * 39], [440 * 39, 39]]
    with recording.original.open() as file:
        tracks, rate_hz = soundfile.read(file)
    expected = board.codes[: 512 * 39] / 2048 - 1
    for first, length in recording.gaps:
        expected[first : first + length] = 0
    assert rate_hz == 2_000
    assert np.array_equal(tracks, expected)

    press(page, "Connect and record")
    expect(page.get_by_role("alert")).to_contain_text("stopped sending")


def test_the_demo_patient_records_with_the_virtual_stethoscope(open_page, cast):
    add_demo(cast.patient, cast.cardiologist)
    page = open_page(cast.patient, "/devices/")
    check_page(page, "my-devices")
    page.get_by_role("link", name="Record with it").click()
    press(page, "Connect and record")
    page.locator("canvas[data-end-s^='6.'], canvas[data-end-s^='7.']").last.wait_for()
    check_page(page, "stethoscope")
    eventually(cast.patient.recordings.filter(duration_s__gt=10).exists)
    page.evaluate("document.getElementById('stop')?.click()")  # it may have run its 30 s by now
    expect(page.locator("[data-status=ok]")).to_be_visible()
    recording = cast.patient.recordings.get()
    assert (recording.is_simulated, recording.channels) == (True, 4)
    assert recording.device_use.unit == Unit.objects.get(model__kind="stethoscope")
    assert recording.analysis.result["heart_rate_bpm"] == pytest.approx(72, abs=3)
