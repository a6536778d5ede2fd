"""Patients who have only a phone, or ordinary earphones, on a small screen."""

import re

import numpy as np
import pytest
from django.conf import settings
from playwright.sync_api import expect

from signals.audio import Audio
from telehealth.accounts.models import User
from telehealth.core.wav import wav_bytes
from telehealth.desk.services import request_exam
from telehealth.hardware.kit import save_kit
from telehealth.visits.invitations import book_new_patient
from tests.browser import phone, room
from tests.browser.phone import SMALL_PHONE, check_page, witnessed
from tests.browser.room import button
from tests.english import in_english
from tests.stack import eventually
from tests.telehealth.results import with_result


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def emailed_link(address):
    for file in settings.EMAIL_FILE_PATH.glob("*"):
        if address in (text := file.read_text()) and "/invitation/" in text:
            return re.search(r"http\S+/invitation/\S+", text)


def test_from_the_invitation_to_a_chest_result_with_only_a_phone(open_page, cast, tmp_path):
    doctor, address = cast.cardiologist, "only-a-phone@test.example"
    visit = book_new_patient(actor=doctor, cardiologist=doctor, name="Test Newcomer", email=address)
    page = open_page(None, microphone=phone.chest_microphone(tmp_path), viewport=SMALL_PHONE)
    phone.witness(page)
    page.goto(eventually(lambda: emailed_link(address))[0])
    page.get_by_label("Choose a password").fill("three ordinary words")
    button(page, "Go to my visit").click()
    page.get_by_label("Nothing but a phone").check()
    check_page(page, "kit")
    button(page, "Continue").click()
    expect(link(page, "Enter the room")).to_be_visible()
    link(page, "Home").click()
    link(page, "Record my heart with my phone").click()
    check_page(page, "phone-ready")
    button(page, "I am ready").click()
    expect(page.locator("#place")).to_contain_text("a hand's width below your collarbone")
    check_page(page, "phone-place")
    button(page, "Start").click()
    expect(page.locator("[data-heard=true]")).to_contain_text("Heartbeat heard")
    check_page(page, "phone-listening")
    expect(page.get_by_role("heading", name="Place 2 of 5")).to_be_visible(timeout=90_000)
    assert witnessed(page, "spoken")[-2:] == [
        "en-gb: I can hear your heart. Keep still.",
        "en-gb: Finished. You can lift the phone.",
    ]
    assert witnessed(page, "buzzed") == [[200], [200, 150, 200]]
    button(page, "Finish here, and see the result").click()
    expect(page.locator("main h2").first).to_have_text("What happens next")
    expect(page.locator("a.item")).to_contain_text("Heart sound (phone): Erb's point")
    check_page(page, "phone-result")

    recording = visit.patient.recordings.get()
    result = recording.analysis.result
    assert (recording.kind, result["sensor"], result["status"]) == ("chest", "phone", "ok")
    assert result["heart_rate_bpm"] == pytest.approx(phone.HEART_RATE_BPM, abs=3)
    assert 25 <= recording.duration_s < 38  # it had enough before its limit of 40


def test_ordinary_earphones_lead_into_no_exam_that_cannot_work(open_page, cast):
    for kind in ("ear", "aog"):
        request_exam(actor=cast.cardiologist, patient=cast.patient, kind=kind)
    page = open_page(cast.patient, "/", viewport=SMALL_PHONE)
    link(page, "Record my heart").click()
    page.get_by_label("Ordinary earphones").check()
    button(page, "Continue").click()
    expect(page.locator("#cannot")).to_contain_text("cannot hear your heart")
    check_page(page, "cannot-work")
    for request, shown in enumerate(("#phone-exam", "#cannot")):
        link(page, "Home").click()
        expect(link(page, "Record my heart with my phone")).to_be_visible()
        for name in ("Record my heart", "Measure my arteries"):
            expect(link(page, name)).to_have_count(0)
        link(page, "Start").nth(request).click()
        page.get_by_label("None of these").check()
        button(page, "Continue").click()
        expect(page.locator(shown)).to_be_visible()
    expect(page.locator("#start, #stage")).to_have_count(0)
    link(page, "Record my heart with my phone").click()
    expect(button(page, "I am ready")).to_be_visible()


def test_in_spanish_two_poor_signals_lead_to_a_way_out(open_page, cast, tmp_path):
    User.objects.filter(pk=cast.patient.pk).update(language="es")
    with_result(cast.patient, {"status": "poor_signal"}, capture={"sensor": "phone"})
    hiss = np.random.default_rng(0).normal(0, 0.02, 48_000 * 10)
    (tmp_path / "hiss.wav").write_bytes(wav_bytes(Audio.mono(hiss, 48_000)))
    page = open_page(cast.patient, microphone=tmp_path / "hiss.wav", viewport=SMALL_PHONE)
    phone.witness(page)
    page.goto("/")
    check_page(page, "es-home")
    link(page, "Elegir entre los dibujos").click()
    page.get_by_label("Solo un teléfono").check()
    check_page(page, "es-kit")
    button(page, "Continuar").click()
    link(page, "Grabar mi corazón con el teléfono").click()
    button(page, "Ya estoy a punto").click()
    button(page, "Empezar").click()
    expect(page.locator("#status")).to_have_text("Voy a grabar. No se mueva.")
    expect(page.locator("[data-heard=false]")).to_be_visible()
    room.wait_until(page, "() => document.querySelector('.heard progress').value > 0.1")
    button(page, "Parar").click()
    expect(page.locator("#second-try")).to_contain_text("Saque el teléfono de su funda")
    expect(button(page, "Repetir este punto")).to_be_visible()
    check_page(page, "es-second-try")
    assert "es: Aún no lo oigo. Mueva un poco el teléfono." in witnessed(page, "spoken")
    link(page, "Enviar un mensaje a la clínica").click()
    page.get_by_label("Su mensaje").fill("No oye nada")
    check_page(page, "es-message")
    button(page, "Enviar").click()
    page.locator("a.item").first.click()
    check_page(page, "es-examination")
    page.locator("#examination a.item").last.click()
    expect(page.locator("#waves svg").first).to_be_visible()
    check_page(page, "es-result")
    assert cast.patient.messages_written.get().text == "No oye nada"
    assert not in_english(witnessed(page, "shown") + witnessed(page, "spoken"))


def test_the_artery_guide_speaks_spanish(open_page, cast):
    User.objects.filter(pk=cast.patient.pk).update(language="es")
    save_kit(patient=cast.patient, items=["two_pairs"])
    page = open_page(cast.patient, viewport=SMALL_PHONE)
    phone.witness(page)
    page.goto(f"/patients/{cast.patient.pk}/arteries/exam/")
    button(page, "Siguiente").click()
    page.get_by_label("Del corazón a su muñeca (cm)").fill("7")
    button(page, "Siguiente").click()
    expect(page.locator("[data-problem]")).to_contain_text(
        "demasiado corta del corazón a su muñeca"
    )
    page.get_by_label("Del corazón a su muñeca (cm)").fill("75")
    page.get_by_label("Del corazón a su cuello (cm)").fill("20")
    for number in (3, 4, 5, 6):
        button(page, "Siguiente").click()
        expect(page.locator("[data-count]")).to_have_text(f"Paso {number} de 6")
        if number == 4:
            check_page(page, "es-artery-neck")
    assert not in_english(witnessed(page, "shown"))
