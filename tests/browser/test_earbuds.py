import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from telehealth.earbuds import fitting, teaching
from telehealth.earbuds.models import EarprintTemplate, FitCheck
from telehealth.earbuds.wearers import wearer_of
from tests.browser.chromium import check_page
from tests.browser.room import book, flags, join, let_in, start_exam
from tests.stack import eventually
from tests.telehealth.earbuds.wearing import (
    LOOSE,
    OUT,
    SEALED,
    SOMEONE_ELSE,
    acted,
    impulses,
    lend_earbuds,
    probed,
    teach,
)


@pytest.fixture
def page(open_page, cast):
    page = open_page(cast.patient, flags=flags())
    page.add_init_script(path=Path(__file__).with_name("virtual_earbuds.js"))
    return page


def wear(page, left, right, **who):
    rates = {hz: impulses(left, right, rate_hz=hz, **who).tolist() for hz in (44_100, 48_000)}
    # As text, since Playwright takes seconds to pass a long list.
    page.evaluate("(rates) => { earbuds.impulses = JSON.parse(rates) }", json.dumps(rates))


def make(page, *actions, at_prompt=None, seed=3):
    """Act now, or once the teaching page shows that text."""
    sound = acted(*actions, seed=seed)
    page.evaluate(
        """([channels, rate, text]) => {
          const play = earbuds.prepare(JSON.parse(channels), rate);
          if (!text) return play();
          const prompt = document.getElementById("prompt");
          const watch = new MutationObserver(() => {
            if (!prompt.textContent.includes(text)) return;
            watch.disconnect();
            play();
          });
          watch.observe(prompt, { childList: true });
        }""",
        [json.dumps(sound.samples.tolist()), sound.rate_hz, at_prompt],
    )


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_patient_checks_the_fit_and_calibrates(page, cast):
    lend_earbuds(cast.patient)
    page.goto("/")
    page.get_by_role("link", name="Check my earbuds").click()
    wear(page, SEALED, LOOSE)
    press(page, "Check the fit")
    expect(page.locator("#fit-verdict")).to_contain_text("The right earbud is loose")
    check_page(page, "earbuds")

    page.get_by_role("link", name="Calibrate for my ears").click()
    check_page(page, "earbud-calibration")
    for step, insertion in enumerate((OUT, 0.33, 1.0), start=1):
        expect(page.get_by_text(f"Step {step} of 3")).to_be_visible()
        wear(page, insertion, insertion)
        press(page, "Play the tone")
    expect(page.locator("#done")).to_be_visible()
    assert set(wearer_of(cast.patient).calibrations) == {"left", "right"}


def test_an_earprint_warns_of_someone_else_until_it_is_deleted(page, open_page, cast):
    fits = [probed(depth, depth) for depth in (OUT, 0.33, 1.0)]
    fitting.calibrate_fit(patient=cast.patient, fits=fits)
    page.goto("/earbuds/earprint/")
    page.get_by_label("I agree").check()
    press(page, "Continue")
    expect(page.locator("#enrolment")).to_be_visible()
    page.wait_for_load_state()
    wear(page, SEALED, SEALED)
    press(page, "Play the tone")
    expect(page.locator("#count")).to_contain_text("1 of 3 saved")
    check_page(page, "earprint")

    page.goto("/record/")
    wear(page, LOOSE, SEALED, person=SOMEONE_ELSE)
    press(page, "Start recording")
    expect(page.locator("#advice")).to_contain_text("The left earbud is loose")
    expect(page.locator("#fit-verdict")).to_contain_text("Left ear: Loose")
    expect(page.locator("#fit-verdict")).to_contain_text("do not match your earprint")
    assert not cast.patient.recordings.exists()
    check_page(page, "record-fit")
    press(page, "Start recording")
    press(page, "I feel it now")
    expect(page.locator("#earbud-news")).to_contain_text("Marked at")
    press(page, "Stop and save")
    page.wait_for_url("**/recordings/*/")

    review = open_page(cast.cardiologist, FitCheck.objects.get().recording.get_absolute_url())
    expect(review.locator("#fit-check")).to_contain_text("may be someone else's")
    review.get_by_text("Curves").click()
    expect(review.locator("#fit-curves .js-plotly-plot")).to_have_count(3)
    check_page(review, "review-fit")

    page.goto("/earbuds/earprint/")
    press(page, "Delete my earprint")
    expect(page.get_by_label("I agree")).to_be_visible()
    assert not EarprintTemplate.objects.exists()


def test_in_a_visit_the_cardiologist_hears_of_a_loose_earbud(page, open_page, cast):
    lend_earbuds(cast.patient)
    visit, cardiologist = book(cast), open_page(cast.cardiologist, flags=flags())
    for each in (page, cardiologist):
        join(each, visit)
    let_in(cardiologist, cast.patient, page)
    wear(page, SEALED, LOOSE)
    start_exam(page, cardiologist)
    expect(cardiologist.get_by_text("The right earbud is loose")).to_be_visible()
    check_page(page, "room-fit")
    wear(page, SEALED, SEALED)
    press(cardiologist, "Start exam")
    expect(page.get_by_role("button", name="I feel it now")).to_be_visible()
    assert FitCheck.objects.get(recording__visit=visit).seal == "sealed"
    assert cast.patient.recordings.get().device_use.unit.serial == "T0"


def test_a_patient_teaches_a_gesture_and_tries_it(page, cast):
    page.goto("/earbuds/gestures/")
    make(page, None, None, None, *["talk", "chew", "nod"] * 2, at_prompt="Sit still")
    press(page, "Teach everyday sounds")
    page.get_by_label("Gesture", exact=True).select_option("double-tap-right")
    page.wait_for_load_state()
    make(page, None, *["double-tap-right"] * 7, at_prompt="Get ready")
    press(page, "Teach it")
    expect(page.get_by_label("What it does")).to_have_value("start")
    check_page(page, "gestures")
    make(page, "double-tap-right", at_prompt="Make one")
    press(page, "Try my gestures")
    expect(page.locator("#prompt")).to_contain_text("Heard (1): Tap your right cheek twice")
    check_page(page, "gestures-try")
    press(page, "Stop")
    expect(page.locator("#choices")).to_be_visible()
    assert teaching.actions_of(cast.patient) == {"double-tap-right": "start"}


def test_gestures_start_mark_and_stop_a_recording(page, cast):
    teach(cast.patient, "double-tap-right", "slide-down-left", "tap-forehead")
    page.goto("/record/")
    check_page(page, "record-gestures")
    press(page, "Wait for my gesture")
    expect(page.locator("#earbud-news")).to_contain_text("Listening")
    make(page, "double-tap-right")
    expect(page.get_by_role("button", name="I feel it now")).to_be_visible()
    began_s = page.locator("#running progress").evaluate("(bar) => bar.value")
    make(page, "tap-forehead", "talk", "slide-down-left", seed=6)  # a take with no doubtful tap
    page.wait_for_url("**/recordings/*/")
    recording = cast.patient.recordings.get()
    (mark,) = eventually(lambda: list(recording.annotations.all()))
    assert mark.label == "symptom"
    assert began_s < mark.onset_sample / recording.rate_hz < recording.duration_s - 4
    assert recording.duration_s < 29
