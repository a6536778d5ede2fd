"""The reading room by its keys, with real recordings of two adults at four places."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from telehealth.desk.services import write_summary
from telehealth.examinations.models import Examination
from tests.browser.chromium import check_page
from tests.stack import eventually, session_key
from tests.telehealth.samples import uploaded

LAPTOP = {"width": 1366, "height": 768}
PLACES = {"Aor": "aortic", "Pul": "pulmonary", "Tri": "tricuspid", "Mit": "mitral"}
SCROLLS = "document.documentElement.scrollHeight > document.documentElement.clientHeight"


@pytest.fixture
def examined(stack, cast, shared_data):
    def examine(person, *, days_ago=0, places=PLACES):
        for suffix in places:
            file = shared_data / f"bmd_hs/train/{person}_sit_{suffix}.flac"
            made = uploaded(
                cast.patient,
                file.read_bytes(),
                options={"place": PLACES[suffix], "posture": "sitting"},
                recorded_at=timezone.now() - timedelta(days=days_ago),
            )
        done = Examination.objects.filter(pk=made.examination_id, is_analysed=True)
        eventually(done.exists, 120)
        return done.get()

    return examine


class Keys:
    def __init__(self, page):
        self.page, self.count = page, 0

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.count += 1

    def hear_every_place(self):
        for heard, key in enumerate("1245", 1):
            self.press(key)
            expect(self.page.locator("[data-played]")).to_have_count(heard)

    def sign(self, leaving):
        """Press Enter, and again if there is a caution to weigh."""
        self.press("Enter")
        gone = f"#reading:not([data-examination='{leaving.pk}']), #counts"
        self.page.wait_for_selector(f"{gone}, [data-cautions]")
        if self.page.locator("[data-cautions]").count():
            assert not self.page.evaluate(SCROLLS)
            self.press("Enter")
            self.page.wait_for_selector(gone)
        leaving.refresh_from_db()


def test_an_examination_is_heard_judged_and_signed_by_keys(open_page, cast, examined):
    healthy, stenosed = examined("N_092", days_ago=180), examined("MS_024")
    write_summary(
        actor=cast.cardiologist, patient=cast.patient, referred_for="Breathless on stairs"
    )
    page = open_page(cast.cardiologist, "/", viewport=LAPTOP)
    expect(page.locator("#rows tbody tr")).to_have_count(2)
    check_page(page, "worklist-of-examinations")
    page.goto(healthy.get_absolute_url())
    page.wait_for_selector("[data-ready]")
    assert not page.evaluate(SCROLLS)
    expect(page.locator("[name=murmur]:checked")).to_have_count(0)
    keys = Keys(page)
    keys.hear_every_place()
    keys.press("n")
    keys.sign(healthy)
    assert (healthy.signed_verdict.words, len(healthy.verdict.played)) == ("No murmur.", 4)
    assert keys.count <= 8

    expect(page).to_have_url(f"{page.url.split('/examinations/')[0]}{stenosed.get_absolute_url()}")
    expect(page.locator(".context")).to_contain_text("Breathless on stairs")
    expect(page.locator(".context")).to_contain_text("No murmur.")
    keys = Keys(page)
    keys.hear_every_place()
    keys.press("w", "l", "m", "Enter", "e")
    assert not page.evaluate(SCROLLS)
    check_page(page, "reading-room")
    page.keyboard.press("b")
    expect(page.locator("[data-wave]")).to_have_attribute("data-filter", "bell")
    keys.sign(stenosed)
    answers = stenosed.signed_verdict.answers
    assert (answers["lesion"], answers["next_step"]) == ("mitral_stenosis", "echo")
    assert keys.count <= 14

    page.goto(stenosed.get_absolute_url())
    page.wait_for_selector("[data-ready]")
    check_page(page, "reading-room-signed")
    page.get_by_role("link", name="Compare").click()
    page.wait_for_selector("#changes[data-ready]")
    for when in ("then", "now"):
        page.keyboard.press("4")
        expect(page.locator("[data-number='4'] [aria-pressed=true]")).to_have_text(f"Hear {when}")
    check_page(page, "compare")
    own = open_page(cast.patient, "/")
    check_page(own, "home-with-verdict")
    own.get_by_text("narrowed mitral valve").click()
    expect(own.get_by_role("link", name="Read my report")).to_be_visible()
    check_page(own, "examination-for-patient")


def test_answers_outlast_a_reload_a_lapsed_login_and_a_new_recording(open_page, cast, examined):
    examination = examined("MS_024", places=["Mit"])
    page = open_page(cast.cardiologist, examination.get_absolute_url(), viewport=LAPTOP)
    page.wait_for_selector("[data-ready]")
    Keys(page).press("w", "e")
    page.context.clear_cookies(name="sessionid")
    page.keyboard.press("Enter")
    expect(page.locator("[data-problem]")).to_contain_text("logged out")
    cookie = {"name": "sessionid", "value": session_key(cast.cardiologist), "path": "/"}
    page.context.add_cookies([cookie | {"domain": "127.0.0.1"}])
    page.reload()
    expect(page.locator("[name=next_step]")).to_have_value("echo")
    examined("MS_024", places=["Aor"])
    page.keyboard.press("Enter")
    expect(page.locator("[data-problem]")).to_contain_text("Nothing was saved")
    expect(page.locator("[data-sound]")).to_have_count(2)
    Keys(page).sign(examination)
    assert examination.signed_verdict.answers["next_step"] == "echo"
