"""The pages that tell people of a failed job, a changed care team, or an offer."""

import re

from django.conf import settings
from playwright.sync_api import expect

from telehealth.accounts.api_tokens import create_token
from telehealth.accounts.care import grant_care
from telehealth.accounts.services import create_person
from telehealth.core.models import Job
from tests.browser.chromium import check_page
from tests.browser.test_clinic import become
from tests.stack import eventually


def letter_to(address):
    letters = (path.read_text() for path in settings.DATA_DIR.glob("mail/*"))
    return next((text for text in letters if f"To: {address}" in text), None)


def test_a_failed_email_is_sent_again_and_a_guest_accepts_an_offer(open_page, cast):
    guest = create_person(actor=None, email="aunt@test.example", name="Test Aunt", role="guest")
    Job.objects.create(
        name="email.welcome",
        arguments=[str(cast.other_patient.pk)],
        queue="batch",
        rank=0,
        person=cast.other_patient,
        caused_by=cast.admin,
        status="failed",
        attempts=1,
        error="The mail server refused the address.",
        alive_at=guest.created_at,
    )
    page = open_page(cast.admin, "/")
    expect(page.get_by_text("An email could not be sent")).to_be_visible()
    check_page(page, "admin-home")
    page.get_by_role("link", name="1 job has failed").click()
    check_page(page, "failed-jobs")
    page.get_by_role("button", name="Retry", exact=True).click()
    expect(page.get_by_text("No job has failed")).to_be_visible()
    eventually(lambda: not Job.objects.exists())

    become(page, cast.cardiologist, "/visits/book/new-patient/")
    page.get_by_label("Name").fill("Test Niece")
    page.get_by_label("Email").fill(guest.email)
    page.get_by_label("Email").press("Enter")
    expect(page.get_by_text("Invited, and yet to accept")).to_be_visible()
    check_page(page, "offers")
    page.close()
    page = open_page(None, re.search(r"http\S+", eventually(lambda: letter_to(guest.email)))[0])
    check_page(page, "offer")
    page.get_by_label("Choose a password").fill("three ordinary words")
    page.get_by_role("button", name="Yes, become a patient").click()
    expect(page.get_by_role("link", name="Enter the room")).to_be_visible()

    guest.refresh_from_db()
    grant_care(actor=cast.admin, patient=guest, cardiologist=cast.other_cardiologist)
    page.goto("/privacy/")
    expect(
        page.get_by_text(re.compile("Test Admin. added .Test Other Cardiologist"))
    ).to_be_visible()
    check_page(page, "care-changes")
    create_token(user=guest, name="script")
    page.goto("/accounts/password/change/")
    expect(page.get_by_label("Also end my API tokens")).to_be_checked()
    check_page(page, "password-and-tokens")
