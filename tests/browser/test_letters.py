"""Addressing a letter and noting it sent, and moving its examination to the right patient."""

from playwright.sync_api import expect

from telehealth.accounts.care import grant_care
from telehealth.reports.sending import write_referrer
from tests.browser.chromium import check_page
from tests.telehealth.reading.samples import four_places
from tests.telehealth.reports.test_letters import REFERRER, STENOSIS, signed
from tests.telehealth.results import with_files


def test_a_letter_is_addressed_sent_and_withdrawn(open_page, cast):
    doctor, right = cast.cardiologist, cast.other_patient
    grant_care(actor=cast.admin, patient=right, cardiologist=doctor)
    write_referrer(actor=doctor, patient=right, **REFERRER)
    examination = four_places(cast.patient)
    with_files(examination.recordings.all())
    page = open_page(doctor, examination.get_absolute_url())
    page.get_by_text("More", exact=True).click()
    page.get_by_role("link", name="add one").click()
    page.get_by_label("Name").fill(REFERRER["name"])
    expect(page.get_by_label("Address")).to_have_value(REFERRER["address"])
    check_page(page, "referrer")
    page.get_by_role("button", name="Save").click()
    page.wait_for_selector("#reading")

    letter = signed(cast, examination, within_weeks=6, advice="Keep walking.", **STENOSIS)
    check_page(open_page(cast.patient, letter.get_absolute_url()), "letter-for-patient")
    page.goto(letter.get_absolute_url())
    page.get_by_label("How").select_option("post")
    page.get_by_role("button", name="Note that it was sent").click()
    expect(page.locator("#sending")).to_contain_text("To Dr Test Referrer, by post")
    check_page(page, "letter")

    page.goto(examination.get_absolute_url())
    page.get_by_text("More", exact=True).click()
    page.get_by_role("link", name="Wrong patient?").click()
    page.get_by_label("Whose is it?").fill(right.email)
    page.keyboard.press("Enter")
    expect(page.get_by_role("radio")).to_be_checked()
    check_page(page, "move-examination")
    page.get_by_role("button", name="Move", exact=True).click()
    expect(page.locator(".identity")).to_contain_text(right.name)
    page.goto(letter.get_absolute_url())
    expect(page.locator("main")).to_contain_text("This letter is withdrawn")
    expect(page.locator("#sending")).to_contain_text("Send it again")
    check_page(page, "letter-withdrawn")
