"""From the reading room to a plan, a course, a test's result and the accuracy page."""

from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from telehealth.desk.models import ExamRequest
from telehealth.desk.services import report_symptoms
from telehealth.plans.models import Plan
from tests.browser.chromium import check_page
from tests.browser.room import button
from tests.telehealth.reading.samples import PLACES, QUIET, at
from tests.telehealth.results import with_result


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def test_one_key_asks_for_the_apex_again_and_the_phone_asks_only_for_that(open_page, cast):
    for place in PLACES:
        result = (
            {"status": "poor_signal"} if place == "mitral" else QUIET | {"rhythm": "possible_af"}
        )
        made = at(cast.patient, place, result, minutes_ago=5, posture="left_side")
    laptop = {"width": 1366, "height": 768}
    page = open_page(cast.cardiologist, made.examination.get_absolute_url(), viewport=laptop)
    expect(button(page, "Get an ECG")).to_be_in_viewport(ratio=1)
    check_page(page, "room-ask-again")
    page.keyboard.press("a")
    expect(button(page, "Asked for the apex again")).to_be_disabled()
    button(page, "Get an ECG").click()
    expect(page.get_by_text("ECG awaited by")).to_be_visible()

    phone = open_page(cast.patient, "/")
    check_page(phone, "home-ask-again")
    link(phone, "Start").click()
    phone.get_by_label("None of these").check()
    button(phone, "Continue").click()
    phone.get_by_label("Ordinary earphones").check()
    button(phone, "Continue").click()
    button(phone, "I am ready").click()
    expect(phone.locator("#count")).to_have_text("Place 1 of 1")
    expect(phone.locator("#place .marked")).to_have_attribute("data-place", "mitral")
    expect(phone.get_by_text("Lie on your left side.")).to_be_visible()

    page.goto(page.url.split("/examinations/")[0] + f"/patients/{cast.patient.pk}/")
    button(page, "Cancel the request").click()
    button(page, "Go back").click()
    assert ExamRequest.objects.get().is_open
    button(page, "Cancel the request").click()
    page.get_by_role("dialog").get_by_role("button", name="Cancel the request").click()
    expect(page.get_by_text("Cancelled")).to_be_visible()


def test_a_course_is_planned_and_read_and_its_ecg_is_counted(open_page, cast):
    page = open_page(cast.cardiologist, f"/patients/{cast.patient.pk}/")
    link(page, "Plan exams").click()
    page.get_by_label("One-minute rhythm check").check()
    page.get_by_label("Repeats").select_option("twice")
    page.get_by_text("Places and postures").click()
    check_page(page, "plan")
    button(page, "Save the plan").click()
    expect(page.locator("#follow-up")).to_contain_text("2 times a day until")

    began = timezone.now() - timedelta(days=3)
    Plan.objects.update(created_at=began, first_due_on=began.date())
    ExamRequest.objects.update(due_on=began.date())
    for hours, rhythm in ((60, "regular"), (48, "possible_af"), (12, "regular")):
        made_at = timezone.now() - timedelta(hours=hours)
        with_result(cast.patient, {"rhythm": rhythm}, kind="ear", recorded_at=made_at)
    report_symptoms(patient=cast.patient, symptoms=["palpitations"])
    link(page, "Due").click()
    check_page(page, "due")
    link(page, "Worklist").click()
    check_page(page, "worklist-course")
    link(page, "Course of rhythm checks").click()
    check_page(page, "course")
    link(page, "Get an ECG").click()
    button(page, "Await it").click()
    link(page, "What is known").click()
    page.get_by_label("Fibrillation is known").check()
    page.get_by_label("Reason").fill("On an anticoagulant")
    page.get_by_label("Review by").fill(f"{timezone.localdate() + timedelta(180)}")
    check_page(page, "known")
    button(page, "Save").click()
    check_page(page, "follow-up")
    page.locator("#follow-up").get_by_role("link", name="ECG").click()
    page.get_by_label("Done on").fill(f"{timezone.localdate()}")
    page.get_by_label("Atrial fibrillation").check()
    check_page(page, "investigation")
    button(page, "Save the result").click()
    link(page, "Accuracy").click()
    expect(page.get_by_role("heading", name="Fibrillation: machine against ECG")).to_be_visible()
    check_page(page, "accuracy")
