import zipfile
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.files.storage import default_storage
from django.utils import timezone
from playwright.sync_api import expect

from telehealth.accounts.models import User
from telehealth.recordings.annotating import add_annotation
from telehealth.recordings.models import Analysis
from tests.browser.chromium import check_page
from tests.stack import eventually, session_key
from tests.telehealth.accounts.test_login import PASSWORD, code
from tests.telehealth.samples import chest_wav, uploaded

MARKUP = "<img src=x onerror=alert(1)>"


def become(page, user, path="/"):
    origin = page.evaluate("location.origin")
    page.context.add_cookies([{"name": "sessionid", "value": session_key(user), "url": origin}])
    page.goto(path)


def click(page, name):
    page.get_by_role("link", name=name).or_(page.get_by_role("button", name=name)).first.click()


def analysed_by_worker(patient, content, **fields):
    recording = uploaded(patient, content, **fields)
    eventually(Analysis.objects.filter(recording=recording, status="ok").exists)
    recording.refresh_from_db()
    return recording


@pytest.fixture
def recordings(stack, cast):
    User.objects.filter(pk=cast.patient.pk).update(name=f"Test مريم {MARKUP}")
    then = timezone.now() - timedelta(days=90)
    earlier = analysed_by_worker(cast.patient, chest_wav(seed=1, duration_s=12), recorded_at=then)
    later = analysed_by_worker(cast.patient, chest_wav(duration_s=12, murmur="holosystolic"))
    murmur = {"label": "murmur", "timing": "holosystolic", "grade": 3, "text": MARKUP}
    add_annotation(actor=cast.cardiologist, recording=later, onset_s=5, duration_s=0.4, **murmur)
    return earlier, later


def test_from_an_exam_asked_for_to_two_examinations_side_by_side(open_page, cast, recordings):
    page = open_page(cast.cardiologist, f"/patients/{cast.patient.pk}/request/")
    page.get_by_label("Message to the patient").fill("Sit in a quiet room, please.")
    click(page, "Send")
    expect(page.get_by_text("Waiting")).to_be_visible()

    become(page, cast.patient)
    click(page, "Start")
    warning = page.get_by_role("alert")
    expect(warning).to_have_count(0)
    page.get_by_label("tightness in my chest").check()
    expect(warning).to_contain_text("Call your emergency number")
    check_page(page, "symptoms")
    click(page, "Continue")
    expect(page.get_by_role("heading", name="Get emergency help now")).to_be_visible()

    become(page, cast.cardiologist)
    expect(page.locator(".emergency")).to_contain_text(MARKUP)
    flagged = recordings[1].examination
    page.keyboard.press("j")
    expect(page.locator(":focus")).to_have_attribute("href", flagged.get_absolute_url())
    check_page(page, "desk-worklist")
    click(page, "Deal with it")
    click(page, "I will take this")
    page.get_by_label("What was done").fill("Phoned. An ambulance is there.")
    check_page(page, "urgent-item")
    click(page, "Close it")
    page.locator(".identity a").first.click()
    expect(page.locator("#trends .scatterlayer .trace")).to_have_count(3, timeout=120_000)
    check_page(page, "timeline")
    click(page, "Heart sound")
    click(page, "Compare")
    page.wait_for_selector("#changes[data-ready]")
    page.keyboard.press("1")
    expect(page.locator("#changes [aria-pressed=true]")).to_have_text("Hear then")


def test_from_a_signed_report_to_a_download_and_erasure(open_page, cast, recordings):
    later = recordings[1]
    page = open_page(cast.cardiologist, later.get_absolute_url())
    click(page, "Write a report")
    page.get_by_label("Needs further tests").check()
    page.get_by_label("Findings").fill(f"New holosystolic murmur, 3/6.\n{MARKUP}")
    page.get_by_label("For the patient").fill("I heard a new sound. Please book a heart scan.")
    page.get_by_label("Averaged beat").first.check()
    mark = page.get_by_label("Including it lets the patient read it")
    expect(mark).not_to_be_checked()
    mark.check()
    expect(page.locator("#saved")).to_have_text("Draft saved.")
    check_page(page, "report-edit")
    click(page, "Preview and sign")
    expect(page.locator(".plot svg")).to_have_count(3)
    for box in page.get_by_label("I have weighed this").all():
        box.check()
    click(page, "Sign as")
    page.get_by_label("Addendum").fill("The scan is on Friday.")
    click(page, "Sign the addendum")
    expect(page.locator(".addendum")).to_contain_text("Friday")
    check_page(page, "report-signed")

    become(page, cast.patient)
    check_page(page, "home-with-news")
    click(page, "Read my report")
    expect(page.get_by_text("advises more tests")).to_be_visible()
    check_page(page, "report-patient")
    page.goto("/privacy/")
    click(page, "Make a copy")
    eventually(cast.patient.notifications.filter(kind="data_ready").exists)
    page.reload()
    with page.expect_download() as download:
        click(page, "Download it")
    assert f"files/{later.original.name}" in zipfile.ZipFile(download.value.path()).namelist()
    page.get_by_text("Ask the clinic to erase").click()
    check_page(page, "privacy")
    click(page, "Send the request")
    click(page, "See who has used my record")
    expect(page.locator("table")).to_contain_text("Signed a report")
    check_page(page, "own-audit")

    become(page, cast.admin, "/audit/")
    check_page(page, "audit")
    click(page, "Messages")
    click(page, "asks for their record to be erased")
    page.get_by_label("type their email").fill(cast.patient.email)
    check_page(page, "erase")
    click(page, "Erase for ever")
    expect(page.get_by_text("None is waiting")).to_be_visible()
    eventually(lambda: not default_storage.exists(later.original.name))


def test_two_factor_login_and_the_idle_time_out(open_page, cast):
    cast.cardiologist.set_password(PASSWORD)
    cast.cardiologist.save()
    page = open_page(None)
    page.clock.install()

    def log_in():
        page.get_by_label("Email").fill(cast.cardiologist.email)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()

    def idle_until(left_s):
        Session.objects.update(expire_date=timezone.now() + timedelta(seconds=left_s))
        page.clock.fast_forward("30:00")

    page.goto("/accounts/2fa/totp/activate/")
    log_in()
    expect(page.get_by_role("heading", name="Confirm")).to_be_visible()
    page.get_by_label("Password").fill(PASSWORD)
    click(page, "Confirm")
    secret = page.get_by_label("Authenticator secret").input_value()
    check_page(page, "two-factor-activate")
    page.get_by_label("Authenticator code").fill(code(secret))
    page.get_by_role("button", name="Activate").click()
    recovery_code = page.get_by_label("Unused codes").input_value().split()[0]

    page.goto("/patients/")
    idle_until(left_s=100)
    click(page, "Stay logged in")
    expect(page.get_by_role("dialog")).to_be_hidden()
    assert Session.objects.get().expire_date > timezone.now() + timedelta(minutes=25)
    idle_until(left_s=-1)
    expect(page.get_by_text("You have been logged out")).to_be_visible()
    log_in()
    page.get_by_label("Code").fill(recovery_code)
    page.get_by_label("Code").press("Enter")
    expect(page.get_by_role("heading", name="Patients")).to_be_visible()
