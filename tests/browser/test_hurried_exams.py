"""Two tabs, Back, a reload and a cut line, in the room and in the guided chest exam."""

import contextlib
from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from telehealth.arteries.models import Tape
from telehealth.arteries.services import save_tape
from telehealth.hardware.kit import save_kit
from telehealth.recordings.annotating import edit_annotation
from tests.browser import network, phone, room
from tests.browser.chromium import check_page
from tests.browser.room import button
from tests.stack import eventually


def test_a_cut_line_brings_back_no_old_instruction(open_page, stack, cast, tmp_path):
    with contextlib.closing(network.Wire(stack.url)) as wire:
        visit, patient, doctor = room.enter_room(
            open_page, cast, microphone=room.heart_microphone(tmp_path), url=wire.url
        )
        room.start_exam(patient, doctor)
        room.wait_for_trace(doctor, 1)
        button(doctor, "Hold your breath").click()
        expect(patient.locator("#prompt")).to_have_text("Hold your breath, please.")
        wire.cut()
        expect(doctor.locator("#live")).to_have_text("No sound is arriving", timeout=15_000)
        long_ago = timezone.now() - timedelta(minutes=1)
        visit.chat.create(author=cast.cardiologist, key=visit.pk, text="Missed")
        visit.chat.filter(text="Missed").update(created_at=long_ago)
        wire.mend()
        expect(doctor.locator("#live")).to_have_text("Live")
        expect(patient.locator("#chat")).to_contain_text("Missed")
        assert patient.locator("#prompt").is_hidden()

        patient.reload()
        expect(doctor.locator("#exam-problem")).to_contain_text("page was closed")
        patient.goto("/")
        patient.go_back()
        expect(patient.locator("#inside")).to_be_visible()
        room.join(tab := patient.context.new_page(), visit)
        expect(tab.locator("#inside")).to_be_visible()
        expect(patient.locator("#over")).to_contain_text("another window")


def test_an_annotation_lands_where_it_was_meant(open_page, cast, tmp_path):
    microphone = room.heart_microphone(tmp_path)
    visit, patient, doctor = room.enter_room(open_page, cast, microphone=microphone)
    onset, text = doctor.get_by_label("From (s)"), doctor.get_by_label("Text", exact=True)

    def saved(words):
        return eventually(first.annotations.filter(text=words).first)

    room.start_exam(patient, doctor)
    room.wait_for_trace(doctor, 3)
    first = visit.recordings.get()
    doctor.locator("#trace").click(position={"x": 5, "y": 50})
    dragged_s = float(onset.input_value())
    room.wait_for_trace(doctor, dragged_s + 3)
    button(doctor, "Back to live").click()
    doctor.keyboard.type("mnow\n")
    assert saved("now").onset_sample / first.rate_hz > dragged_s + 1
    expect(text).to_have_value("")

    onset.evaluate("field => field.focus() ?? field.select()")  # as Tab does
    doctor.keyboard.type("2")
    text.fill("half")
    assert onset.input_value() == "2"
    button(doctor, "Stop and save").click()
    button(doctor, "Start exam").click()
    expect(doctor.locator("[data-earlier]")).to_be_visible()
    expect(text).to_have_value("half")
    text.press("Enter")
    assert saved("half").onset_sample == 2 * first.rate_hz

    button(doctor, "Stop and save").click()
    doctor.get_by_label("Recording shown").select_option(str(first.pk))
    doctor.locator("li", has_text="half").get_by_role("button", name="Edit").click()
    edit_annotation(actor=cast.cardiologist, annotation=saved("half"), text="theirs", label="click")
    text.fill("mine")
    text.press("Enter")
    expect(doctor.locator("[data-annotations] [role=alert]")).to_contain_text("“theirs”")
    text.press("Enter")
    assert saved("mine").label == "click"


def test_starting_an_artery_exam_keeps_the_typed_lengths(open_page, cast):
    save_kit(patient=cast.patient, items=["two_pairs"])
    _, patient, doctor = room.enter_room(open_page, cast)
    doctor.get_by_label("Kind of exam").select_option("aog")
    doctor.get_by_text("Tape measurements").click()
    doctor.get_by_label("Heart to wrist (cm)", exact=True).fill("75")
    doctor.get_by_label("Heart to neck (cm)", exact=True).fill("20")
    for kind in ("chest", "aog"):
        doctor.get_by_label("Kind of exam").select_option(kind)
    elsewhere = {"sites": "neck-wrist", "unit": "cm", "far": "70", "near": "20"}
    save_tape(actor=cast.patient, patient=cast.patient, **elsewhere)
    button(doctor, "Start exam").click()
    expect(doctor.locator("#exam-problem")).to_contain_text("saved elsewhere as 70 cm")
    button(doctor, "Start exam").click()
    expect(button(patient, "I agree")).to_be_visible()
    assert Tape.objects.get().lengths_cm == {"wrist": 75, "neck": 20}


def test_someone_who_is_weeks_early_is_told_the_date(open_page, cast):
    starts_at = timezone.now() + timedelta(days=20)
    visit = cast.patient.visits.create(cardiologist=cast.cardiologist, starts_at=starts_at)
    room.join(page := open_page(cast.patient, flags=room.flags()), visit)
    expect(page.locator("#waiting [data-when=early]")).to_contain_text(f"{starts_at:%B %Y}")
    expect(page.locator("#waiting [data-when=early]")).to_be_visible()
    expect(page.locator("#waiting").get_by_text("Keep this page open")).to_be_hidden()
    check_page(page, "room-early")


def test_the_guided_exam_keeps_its_place_and_names_a_lost_network(open_page, cast, tmp_path):
    microphone = phone.chest_microphone(tmp_path)
    page = open_page(cast.patient, microphone=microphone, viewport=phone.SMALL_PHONE)
    phone.witness(page)
    page.goto("/chest/")
    button(page, "I am ready").click()
    expect(button(page, "Start")).to_be_in_viewport(ratio=1)
    expect(page.locator("#place [data-words]")).to_be_in_viewport(ratio=1)
    page.context.set_offline(True)
    button(page, "Start").click()
    expect(page.locator("#status")).to_contain_text("Check your internet connection")
    page.context.set_offline(False)
    room.wait_until(page, "() => document.querySelector('.heard progress').value > 0.35")
    button(page, "Stop").click()
    second_place = page.get_by_role("heading", name="Place 2 of 5")
    expect(second_place).to_be_visible()
    assert not [words for words in phone.witnessed(page, "spoken") if "Move the phone" in words]

    page.reload()
    expect(second_place).to_be_visible()
    expect(button(page, "Start")).to_be_in_viewport(ratio=1)
    phone.check_page(page, "phone-resumed")
    page.goto("/")
    page.go_back()
    expect(second_place).to_be_visible()
    (tab := page.context.new_page()).goto(page.url)
    expect(button(tab, "I am ready")).to_be_visible()
