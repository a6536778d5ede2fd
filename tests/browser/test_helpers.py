"""An assistant's desk, a printed code, a carer's two tabs, and a merge."""

from playwright.sync_api import expect

from telehealth.accounts.models import User
from telehealth.desk.services import request_exam
from tests.browser.chromium import PHONE, check_page
from tests.telehealth.helpers import an_assistant, by_phone, carership_of
from tests.telehealth.samples import chest_wav


def test_a_patient_with_no_email_is_phoned_and_records_with_a_code(open_page, cast):
    desk = open_page(an_assistant(), "/people/new/")
    desk.get_by_label("Name").fill("Amy Reed")
    desk.get_by_label("Phone:", exact=True).fill("020 7946 0011")
    desk.get_by_label(cast.cardiologist.name).check()
    desk.get_by_role("button", name="Save").click()
    desk.get_by_role("link", name="Front desk").click()
    amy = User.objects.get(name="Amy Reed")
    request_exam(actor=cast.cardiologist, patient=amy, kind="ear")
    expect(desk.locator("#calls")).to_contain_text("asks you to do an exam")
    check_page(desk, "front-desk")
    desk.locator("#calls").get_by_role("link", name="Amy Reed").click()
    check_page(desk, "assistant-patient")
    desk.get_by_role("button", name="Print a code").click()
    check_page(desk, "code-sheet")

    page = open_page(None, "/accounts/login/", viewport=PHONE)
    page.get_by_role("link", name="I have a printed code").click()
    page.get_by_label("Your code").fill(desk.locator("#secret").inner_text())
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_role("heading", name="A code for Amy Reed")).to_be_visible()
    page.get_by_role("button", name="Continue").click()
    refused = []
    page.on("response", lambda one: one.status in (401, 403) and refused.append(one.url))
    page.goto("/record/?file")
    page.get_by_label("What is it?").select_option("chest")
    file = {"name": "heart.wav", "mimeType": "audio/wav", "buffer": chest_wav()}
    page.get_by_label("Sound or video file").set_input_files(file)
    page.get_by_role("button", name="Send the file").click()
    expect(page.locator("[data-status=ok]")).to_contain_text("beats a minute")
    expect(page.locator("#waves .scatterlayer .trace").first).to_be_attached()
    assert not refused


def test_a_carers_other_tab_is_covered_but_still_reports_an_emergency(open_page, cast):
    carer = carership_of(cast.patient).carer
    carership_of(cast.other_patient)
    page = open_page(carer, "/")
    check_page(page, "carer-home")
    page.get_by_role("button", name="Test Patient feels unwell").click()
    check_page(page, "carer-unwell")
    recording, other = page.context.new_page(), page.context.new_page()
    recording.goto("/record/")
    other.goto("/caring/")
    other.get_by_role("button", name="Act for Test Other Patient").click()
    expect(recording.get_by_role("dialog")).to_contain_text("This page is about Test Patient")

    page.bring_to_front()
    page.get_by_label("tightness in my chest").check()
    page.get_by_role("button", name="Tell the clinic too").first.click()
    expect(other.get_by_role("dialog")).to_be_visible()
    expect(page.locator(".whose")).to_contain_text("acting for Test Patient.")
    check_page(page, "carer-emergency")
    assert (cast.patient.urgent_items.count(), cast.other_patient.urgent_items.count()) == (1, 0)


def test_an_admin_merges_two_records(open_page, cast):
    by_phone("Test Patient", record_number="77")
    carership_of(cast.patient)
    page = open_page(cast.admin, f"/patients/{cast.patient.pk}/carers/")
    check_page(page, "carers")
    page.goto(f"/people/{cast.patient.pk}/merge/")
    page.get_by_role("link", name="77").click()
    check_page(page, "merge")
    page.get_by_label("these are one person").check()
    page.get_by_role("button", name="Merge them").click()
    expect(page.get_by_label("Record number")).to_have_value("77")
