"""A clinic's first day: from one admin and nothing else, to a signed PDF."""

import io
import re

from django.conf import settings
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from telehealth.accounts.models import User
from telehealth.accounts.services import create_person
from tests.browser.chromium import PHONE, check_page
from tests.browser.test_clinic import click
from tests.stack import eventually
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.samples import chest_wav

PASSWORD = "three ordinary words"


def fill(page, fields):
    for label, value in fields.items():
        page.get_by_label(label).fill(value)


def log_in_by_email(page, address):
    def link():
        letters = (path.read_text() for path in (settings.DATA_DIR / "mail").glob("*"))
        own = (
            one
            for one in letters
            if f"To: {address}" in one and "Subject: Test Heart Clinic" in one
        )
        return next(filter(None, (re.search(r"http\S+/key/\S+", one) for one in own)), None)

    page.goto(eventually(link)[0])
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)
    click(page, "Save my password")
    click(page, "Log in")
    fill(page, {"Email": address, "Password": PASSWORD})
    page.get_by_role("button", name="Log in").click()


def set_up(page):
    click(page, "Finish setting up")
    click(page, "Describe the clinic")
    fill(page, {"Clinic's name": "Test Heart Clinic", "Address": "1 Test Street\nTestville"})
    fill(page, {"Phone": "020 7946 0000", "Emergency number": "999"})
    Image.new("RGB", (90, 60), "navy").save(logo := io.BytesIO(), "JPEG")
    page.get_by_label("Logo").set_input_files(
        {"name": "a.jpg", "mimeType": "image/jpeg", "buffer": logo.getvalue()}
    )
    check_page(page, "clinic-details")
    click(page, "Save")
    click(page, "Add a cardiologist")
    fill(page, {"Name": "Test Doctor", "Email": "doctor@day.example"})
    fill(page, {"Professional title": "Consultant", "Registration number": "7654321"})
    click(page, "Save")
    page.goto("/on-call/")
    page.get_by_label("Cardiologist").select_option(label="Test Doctor")
    click(page, "Put on call")
    page.goto("/people/new/?role=patient")
    fill(page, {"Name": "Test Patient", "Email": "patient@day.example"})
    fill(page, {"Date of birth": "1944-05-06", "Record number": "H-1001"})
    page.get_by_label("Test Doctor").check()
    check_page(page, "new-patient")
    click(page, "Save")
    page.goto("/clinic/")
    click(page, "Book a first visit")
    for who in ("Patient", "Cardiologist"):
        page.get_by_label(f"{who}:").select_option(index=1)
    page.locator("main button.primary").click()
    page.goto("/clinic/")
    click(page, "Test HTTPS")
    expect(page.get_by_text("offer no microphone")).to_be_visible()
    expect(page.get_by_text("Done", exact=True)).to_have_count(5)
    check_page(page, "checklist")


def test_a_first_day(open_page, tmp_path):
    User.objects.all().delete()  # the admin that the server made, if this test started it
    admin = create_person(actor=None, email="a@day.example", name="Test Admin", role="admin")
    doctor = open_page(admin, "/")
    set_up(doctor)
    click(doctor, "Log out")
    log_in_by_email(doctor, "doctor@day.example")
    doctor.goto("/reports/phrases/")
    doctor.get_by_label("Text").fill("Both sounds are normal.")
    click(doctor, "Add the phrase")
    click(doctor, "Patients")

    (sound := tmp_path / "chest.wav").write_bytes(chest_wav(duration_s=12))
    patient = open_page(None, microphone=sound, viewport=PHONE)
    log_in_by_email(patient, "patient@day.example")
    unit_of("stethoscope", User.objects.get(role="patient"))
    click(patient, "Enter the room")
    patient.get_by_label("Heart sensor").select_option(label="Fake Audio Input 2")
    click(patient, "Join the visit")
    expect(doctor.locator("#announcements")).to_contain_text("Test Patient is waiting")
    click(doctor, "Go to the room")
    click(doctor, "Join the visit")
    doctor.locator("#knocking button").click()
    expect(doctor.locator(".identity")).to_contain_text("6 May 1944")
    doctor.get_by_label("Kind of exam").select_option("chest")
    doctor.get_by_role("radio", name="Mitral area").check()
    doctor.locator("[name=posture]").select_option("left_side")
    check_page(doctor, "room-pointing")
    click(doctor, "Start exam")
    click(patient, "I agree")
    expect(patient.locator("#exam-stage")).to_contain_text("under your left nipple")
    check_page(patient, "room-place")
    click(patient, "It is in place")
    eventually(User.objects.get(role="patient").recordings.filter(duration_s__gt=6).exists)
    click(doctor, "Stop and save")
    expect(doctor.locator("#result [data-status]")).to_be_visible()

    doctor.goto("/")
    patient.goto("/symptoms/")
    patient.get_by_label("I have fainted").check()
    click(patient, "Continue")
    expect(doctor.locator(".emergency")).to_contain_text("fainted")
    expect(doctor.locator("#rows")).to_contain_text("Fainting")
    check_page(doctor, "worklist-live")
    check_page(patient, "emergency-reached")
    click(doctor, "Heart sound")
    doctor.wait_for_selector("[data-ready]")
    expect(doctor.locator("[data-playing]")).to_contain_text("Mitral area")
    doctor.get_by_text("More", exact=True).click()
    click(doctor, "Mark as read with no verdict")
    expect(doctor.locator("#counts")).to_contain_text("0 unread")

    doctor.goto(User.objects.get(role="patient").recordings.get().get_absolute_url())
    click(doctor, "Write a report")
    doctor.get_by_label("Nothing abnormal").check()
    click(doctor, "Both sounds are normal.")
    doctor.get_by_label("For the patient").fill("I heard nothing wrong.")
    click(doctor, "Preview and sign")
    expect(doctor.get_by_text("emergency symptoms are not followed up")).to_be_visible()
    doctor.get_by_label("I have weighed this").check()
    check_page(doctor, "report-cautions")
    click(doctor, "Sign as")
    with doctor.expect_download() as download:
        click(doctor, "Download the PDF")
    pages = PdfReader(download.value.path()).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    wanted = ["Test Heart Clinic", "1 Test Street", "Test Patient", "born 6 May 1944", "H-1001"]
    wanted += ["Consultant, registration 7654321", "Mitral area, lying on the left", "Both sounds"]
    assert [words for words in wanted if words not in text] == []
    assert pages[0].images
