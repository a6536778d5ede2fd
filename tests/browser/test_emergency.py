"""The emergency page, with a cut line, a reload, two tabs, Back and a lapsed login."""

import contextlib

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from telehealth.clinic.models import Clinic
from telehealth.safety import services
from telehealth.safety.models import UrgentItem
from tests.alarming_words import ALARMING, ORDINARY
from tests.browser.chromium import PHONE, check_page
from tests.browser.network import Wire
from tests.stack import eventually

UNSENT = "Your report has not reached the clinic."
RECEIVED = "Your report has reached the clinic's system."
UNSEEN = "No doctor has seen this yet"


@pytest.fixture
def wire(stack):
    with contextlib.closing(Wire(stack.url)) as line:
        yield line


@pytest.fixture
def page(open_page, cast, wire):
    Clinic.objects.create(emergency_number="999")
    page = open_page(cast.patient, "/", viewport=PHONE, url=wire.url)
    page.get_by_role("link", name="I feel unwell").click()
    return page


def shown(page, text):
    return page.get_by_text(text).filter(visible=True)


def report(page, symptom="tightness in my chest"):
    page.get_by_label(symptom).check()
    expect(page.get_by_role("link", name="Call 999 now")).to_be_visible()
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_role("heading", name="Get emergency help now")).to_be_visible()


def another_tab(page, path):
    tab = page.context.new_page()
    tab.goto(path)
    return tab


def test_a_report_outlasts_a_cut_line_and_a_reload_and_two_tabs_send_it_once(page, cast, wire):
    are_ready = """async () => (await navigator.serviceWorker.getRegistrations())
        .filter((one) => one.active?.state === "activated").length === 2"""
    eventually(lambda: page.evaluate(are_ready))
    home = another_tab(page, "/")
    page.context.set_offline(True)
    wire.cut()  # Chromium's offline mode can let a request through as a page reloads.
    report(page)
    for tab in (page, home):
        expect(shown(tab, UNSENT)).to_be_visible()
    check_page(page, "emergency-unsent")

    page.reload()
    expect(page.get_by_role("heading", name="No connection")).to_be_visible()
    expect(page.get_by_role("link", name="Call 999 now")).to_be_visible()
    expect(shown(page, UNSENT)).to_be_visible()
    check_page(page, "emergency-offline")
    assert not UrgentItem.objects.exists()

    wire.mend()
    page.context.set_offline(False)
    for tab in (page, home):
        expect(shown(tab, RECEIVED)).to_be_visible()
    expect(shown(home, "No doctor has seen it yet")).to_be_visible()
    assert UrgentItem.objects.count() == 1
    assert page.evaluate("localStorage.length") == 0


def test_the_page_and_the_home_banner_follow_the_item_to_its_end(page, cast):
    home = another_tab(page, "/")
    report(page)
    expect(shown(page, UNSEEN)).to_be_visible()
    expect(shown(home, "No doctor has seen it yet")).to_be_visible()
    check_page(page, "emergency-received")
    check_page(home, "home-urgent")

    item = UrgentItem.objects.get()
    services.acknowledge(actor=cast.cardiologist, item=item)
    expect(shown(page, "A doctor has seen this")).to_be_visible()
    expect(shown(home, "A doctor has seen it")).to_be_visible()
    page.context.set_offline(True)
    expect(shown(page, "may be out of date")).to_be_visible()
    services.close(actor=cast.cardiologist, item=item, outcome="Phoned.")
    page.context.set_offline(False)
    expect(shown(page, "A doctor has dealt with this")).to_be_visible()
    expect(shown(page, "may be out of date")).to_have_count(0)
    expect(shown(home, "need emergency care")).to_have_count(0)

    page.reload()
    expect(shown(page, "A doctor has dealt with this")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("heading", name="Hello")).to_be_visible()
    assert UrgentItem.objects.count() == 1

    # The answer to the first report must not stand beside a second that has not arrived.
    home.goto("/emergency/")
    page.goto("/symptoms/")
    page.context.route("**/symptoms/", lambda route: route.fulfill(body="Log in to the Wi-Fi"))
    report(page, "I have fainted")
    for tab in (page, home):
        expect(shown(tab, UNSENT)).to_be_visible()
        expect(shown(tab, "dealt with")).to_have_count(0)


def test_typed_words_bring_the_advice_and_a_lapsed_login_stops_nothing(page, cast):
    judge = """async (texts) =>
        texts.filter((await import("/static/desk/symptom-form.js")).isAlarming)"""
    assert page.evaluate(judge, ALARMING + ORDINARY) == ALARMING
    page.get_by_label("None of these").check()
    page.get_by_label("Anything to add?").fill("crushing chest pain")
    expect(page.get_by_role("link", name="Call 999 now")).to_be_visible()
    check_page(page, "symptoms-alarming")
    Session.objects.all().delete()
    page.get_by_role("button", name="Continue").click()
    expect(shown(page, RECEIVED)).to_be_visible()
    expect(shown(page, "Log in to see whether a doctor has seen")).to_be_visible()
    assert UrgentItem.objects.get().patient == cast.patient


def test_a_refused_report_waits_for_a_login(page, cast):
    cast.patient.set_password("three other words")
    cast.patient.save()
    report(page)
    expect(shown(page, "is sent when you log in")).to_be_visible()
    page.locator("#kept-report").get_by_role("link", name="Log in").click()
    expect(shown(page, UNSENT)).to_be_visible()
    check_page(page, "login-unsent")
    page.get_by_label("Email").fill(cast.patient.email)
    page.get_by_label("Password").fill("three other words")
    page.get_by_role("button", name="Log in").click()
    expect(shown(page, UNSEEN)).to_be_visible()


def test_a_live_region_that_the_server_no_longer_sends_goes(page):
    page.evaluate("""async () => {
        document.body.insertAdjacentHTML("afterbegin", "<p id=old data-live>Old</p>");
        await (await import("/static/core/regions.js")).refreshRegions();
    }""")
    expect(page.locator("#old")).to_be_hidden()
