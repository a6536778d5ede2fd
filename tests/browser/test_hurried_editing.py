"""Two tabs, Back, a reload and a cut line, on the clinical summary and a report's draft."""

import pytest
from playwright.sync_api import expect

from telehealth.desk.models import ClinicalSummary
from telehealth.reports.services import start_report
from tests.browser.chromium import check_page
from tests.browser.room import button
from tests.telehealth.accounts.test_departures import booked


def another_tab(page):
    tab = page.context.new_page()
    tab.goto(page.url)
    return tab


def asks_before_reloading(page):
    with page.expect_event("dialog") as asked:
        page.once("dialog", lambda dialog: dialog.dismiss())
        page.evaluate("setTimeout(() => location.reload())")
    return asked.value.type == "beforeunload"


def test_the_summary(open_page, cast):
    def stored():
        summary = ClinicalSummary.of(cast.patient)
        return summary.conditions, summary.medicines

    def save(page, **typed):
        for label, text in typed.items():
            page.get_by_label(label).click()
            page.get_by_label(label).fill(text)
        with page.expect_navigation():
            button(page, "Save").click()

    first = open_page(cast.cardiologist, f"/patients/{cast.patient.pk}/summary/")
    second, third = another_tab(first), another_tab(first)
    save(first, Medicines="aspirin")
    save(second, Conditions="asthma")
    assert stored() == ("asthma", "aspirin")

    save(third, Medicines="warfarin")
    expect(third.locator("form.card")).to_contain_text("“aspirin”")
    expect(third.get_by_label("Medicines")).to_have_value("warfarin")
    check_page(third, "summary-conflict")
    save(third)

    first.go_back()
    save(first, Conditions="asthma, gout")
    assert stored()[1] == "warfarin"

    second.goto(f"/patients/{cast.patient.pk}/summary/")
    second.get_by_label("Medicines").click()
    second.get_by_label("Medicines").fill("digoxin")
    assert asks_before_reloading(second)
    second.context.set_offline(True)
    button(second, "Save").click()
    expect(second.get_by_role("dialog")).to_contain_text("not sent")
    button(second, "Go back").click()
    second.context.set_offline(False)
    save(second)
    assert stored()[1] == "digoxin"


@pytest.fixture
def draft(cast):
    return start_report(actor=cast.cardiologist, patient=cast.patient)


def test_the_draft(open_page, cast, draft):
    def write(page, label, text, outcome="Draft saved."):
        page.get_by_label(label).click()
        page.get_by_label(label).fill(text)
        expect(page.locator("#saved")).to_contain_text(outcome)
        draft.refresh_from_db()

    first = open_page(cast.cardiologist, f"/reports/{draft.pk}/edit/")
    second = another_tab(first)
    write(first, "Findings", "A murmur.")
    write(second, "For the patient", "See me.")
    expect(second.get_by_label("Findings")).to_have_value("A murmur.")

    write(second, "Findings", "A soft murmur.")
    write(first, "Findings", "No click.", "Not saved")
    assert (draft.findings, draft.summary) == ("A soft murmur.", "See me.")
    check_page(first, "draft-conflict")
    button(first, "Keep both").click()
    expect(first.locator("#saved")).to_have_text("Draft saved.")

    button(second, "Preview and sign").click()
    expect(second.locator("main")).to_contain_text("A soft murmur.\nNo click.")
    write(first, "Findings", "Newest.")
    second.go_back()
    second.context.set_offline(True)
    write(second, "For the patient", "See me soon.", "Not saved")
    assert asks_before_reloading(second)
    second.context.set_offline(False)
    expect(second.locator("#saved")).to_have_text("Draft saved.")
    draft.refresh_from_db()
    assert (draft.findings, draft.summary) == ("Newest.", "See me soon.")

    button(second, "Preview and sign").click()
    button(second, "Discard the draft").click()
    button(second, "Go back").click()
    button(second, "Discard the draft").click()
    assert cast.patient.reports.exists()
    second.get_by_role("dialog").get_by_role("button", name="Discard the draft").click()
    expect(second.get_by_text("The draft is discarded.")).to_be_visible()


def test_the_page_of_what_a_leaver_holds(open_page, cast, draft):
    booked(cast.patient, cast.cardiologist)
    page = open_page(cast.admin, f"/people/{cast.cardiologist.pk}/")
    page.get_by_label("May log in").uncheck()
    page.get_by_label("Hand their work over to").select_option(label=cast.other_cardiologist.name)
    button(page, "Save").click()
    expect(page.get_by_role("heading", name="Booked visits")).to_be_visible()
    check_page(page, "departure")
    button(page, "Save").click()
    expect(page.get_by_text("Test Cardiologist is saved.")).to_be_visible()
    assert cast.patient.visits.get().cardiologist == cast.other_cardiologist
