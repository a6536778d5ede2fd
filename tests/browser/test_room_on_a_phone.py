"""A visit in Spanish with only a phone, from the reminder's link, at 200% text."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from telehealth.accounts.models import User
from telehealth.hardware.kit import save_kit
from telehealth.visits import login_links
from tests.browser import phone, room
from tests.browser.phone import SMALL_PHONE, check_page, witnessed
from tests.browser.room import button
from tests.english import in_english

SIDEWAYS = {"width": 640, "height": 360}
# What is wrong with the face, the instruction and Stop, as the page stands.
OUT_OF_VIEW = """() => ["figure.tile", "#now", "#stop-own"].flatMap((selector) => {
  const part = document.querySelector(selector);
  const { left, top, right, bottom, width, height } = part.getBoundingClientRect();
  return Object.entries({
    outside: left < 0 || top < 0 || right > innerWidth || bottom > innerHeight,
    small: Math.min(width, height) < (selector === "figure.tile" ? 100 : 44),
    cut: part.scrollHeight > part.clientHeight + 1 || part.scrollWidth > part.clientWidth + 1,
    covered: !part.contains(document.elementFromPoint(left + width / 2, top + height / 2)),
  }).filter(([, holds]) => holds).map(([fault]) => `${selector} is ${fault}`);
})"""
FAIL_MICROPHONE = """() => {
  navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException("", "AbortError"));
  document.getElementById("pick-microphone").dispatchEvent(new Event("change"));
}"""


def assert_in_view(page, name):
    for size in ("200%", "100%"):
        page.evaluate("(size) => document.documentElement.style.fontSize = size", size)
        for viewport in (SIDEWAYS, SMALL_PHONE):
            page.set_viewport_size(viewport)
            if folder := os.environ.get("AURICLE_TEST_SCREENSHOTS"):
                page.screenshot(path=Path(folder) / f"{name}-{viewport['width']}-{size[:3]}.png")
            assert not page.evaluate(OUT_OF_VIEW), (name, size, viewport)


def test_a_whole_visit(open_page, cast, tmp_path):
    User.objects.filter(pk=cast.patient.pk).update(language="es")
    save_kit(patient=cast.patient, items=["earphones"])
    visit = room.book(cast)
    microphone = phone.chest_microphone(tmp_path)
    patient = open_page(None, microphone=microphone, viewport=SMALL_PHONE, flags=room.flags())
    phone.witness(patient)
    patient.goto(login_links.link_for(visit, cast.patient))
    check_page(patient, "es-login-link")
    button(patient, "Ir a mi consulta").click()
    check_page(patient, "es-lobby")
    button(patient, "Unirme a la consulta").click()
    expect(patient.locator("#waiting")).to_contain_text("todavía no ha llegado")
    doctor = open_page(cast.cardiologist, flags=room.flags())
    room.join(doctor, visit, camera=True)
    expect(patient.locator("#waiting")).to_contain_text("ya está aquí")
    room.let_in(doctor, cast.patient, patient)
    room.wait_for_video(patient)
    expect(patient.locator("#now")).to_have_text("Puede hablar.")
    check_page(patient, "es-room")

    expect(doctor.get_by_label("Kind of exam").locator("option")).to_have_text(["Heart (phone)"])
    doctor.get_by_label("Longest silence").select_option("30")
    doctor.get_by_role("radio", name="Mitral area").check()
    button(doctor, "Start exam").click()
    expect(patient.locator("#silence")).to_have_text("Silencio: unos 60 segundos")
    assert not patient.locator("figure.tile audio").evaluate("audio => audio.muted")
    assert_in_view(patient, "room-consent")
    button(patient, "Acepto").click()
    expect(patient.locator("#exam-stage")).to_contain_text("Justo debajo de su pezón")
    assert_in_view(patient, "room-place")
    button(patient, "Empezar").click()
    expect(patient.locator("#silence")).to_contain_text("hasta")
    button(doctor, "Hold your breath").click()
    expect(patient.locator("#prompt")).to_have_text("Aguante la respiración.")
    assert_in_view(patient, "room-recording")
    expect(doctor.locator("#result [data-status=ok]")).to_be_visible()  # nobody stopped it
    expect(patient.locator("#result")).to_contain_text("Qué pasa ahora")
    recording = visit.recordings.get()
    result = recording.analysis.result
    assert (result["sensor"], recording.options["place"]) == ("phone", "mitral")
    assert result["heart_rate_bpm"] == pytest.approx(phone.HEART_RATE_BPM, abs=3)
    assert 15 <= recording.duration_s < 28
    check_page(patient, "es-room-result")

    button(doctor, "Start exam").click()
    button(patient, "Parar y hablar").click()
    expect(doctor.locator("#exam-problem")).to_have_text("The patient stopped the exam.")
    expect(patient.locator("#now")).to_have_text("Puede hablar.", use_inner_text=True)
    assert not patient.locator("figure.tile audio").evaluate("audio => audio.muted")

    doctor.evaluate(FAIL_MICROPHONE)
    expect(doctor.locator("#trouble")).to_contain_text("Your microphone is not working")
    expect(patient.locator("#now")).to_contain_text("Falla el micrófono del cardiólogo")
    expect(patient.locator("#trouble")).to_contain_text("Mire el chat")
    check_page(patient, "es-room-trouble")
    doctor.reload()
    expect(patient.locator("#trouble")).to_be_hidden()
    expect(doctor.locator("figure[data-connected=true]")).to_be_visible()
    patient.evaluate(FAIL_MICROPHONE)
    expect(doctor.locator("#trouble")).to_contain_text("The patient's microphone is not working")
    expect(patient.locator("#trouble")).to_contain_text("Su micrófono no funciona")
    assert not in_english(witnessed(patient, "shown") + witnessed(patient, "spoken"))

    patient.context.set_offline(True)
    patient.evaluate("""async () => (await import("/static/visits/room.js")).call.hangUp()""")
    expect(doctor.locator("#trouble")).to_contain_text("The patient's line has dropped")
    expect(patient.locator("#trouble")).to_contain_text("Su conexión se ha cortado")
