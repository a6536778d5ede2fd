import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from signals.simulate.sonar import simulated_exam
from telehealth.arteries.demo import add_demo
from telehealth.core.wav import wav_bytes
from telehealth.hardware.kit import save_kit
from telehealth.recordings.models import Analysis, Annotation
from tests.browser.chromium import PHONE, check_page, drag_across
from tests.browser.room import enter_room, start_exam
from tests.browser.test_reading_room import LAPTOP, SCROLLS
from tests.stack import eventually

EARPHONES = f"{{ {(Path(__file__).parent / 'earphones.js').read_text()} }}"
PARTS_SCROLL = """[...document.querySelectorAll(".lead > *, .artery-room > *")]
  .some((part) => part.scrollHeight > part.clientHeight + 1)"""

# Renders the first second of the page's own tones, and gives the peak in each tenth.
FADE = """async () => {
  const { Tones } = await import("/static/arteries/tones.js");
  const context = new OfflineAudioContext(2, 48000, 48000);
  new Tones(context).play({ tones_hz: [5000, 7000], level: 0.5 });
  const left = (await context.startRendering()).getChannelData(0);
  return Array.from({ length: 10 }, (_, i) => Math.max(...left.slice(4800 * i, 4800 * (i + 1))));
}"""


# Feeds readings to the page's own rule for ending an exam, and gives the reasons that it stops for.
STOPS = """async (readings) => {
  const { measure } = await import("/static/arteries/measure.js");
  const { Emitter } = await import("/static/core/emitter.js");
  const [watcher, stops] = [new Emitter(), []];
  const stop = (reason) => stops.push(reason);
  const sender = Object.assign(new Emitter(), { stop, done: new Promise(() => {}) });
  measure({ sender, watcher, signal: new AbortController().signal });
  for (const reading of readings) watcher.emit("live.artery", reading);
  return stops;
}"""


def microphone(folder):
    audio = simulated_exam(rate_hz=48_000, duration_s=45, pwv_m_s=7.5)
    (folder / "exam.wav").write_bytes(wav_bytes(audio))
    return folder / "exam.wav"


def press(page, name):
    page.get_by_role("button", name=name).click()


def next_step(page, heading):
    press(page, "Next")
    expect(page.get_by_role("heading", name=heading)).to_be_visible()


def tones_played(page):
    """For the left and the right: the strongest frequency, its amplitude, and its purity."""
    played = json.loads(page.evaluate("earphones.played()"))
    found = []
    for side in np.array(played["sides"]):
        power = np.abs(np.fft.rfft(side * np.blackman(len(side)))) ** 2
        top = power.argmax()
        purity = power[top - 4 : top + 5].sum() / (power.sum() + 1e-30)
        found.append((top * played["rateHz"] / len(side), side.std() * 2**0.5, purity))
    return found


def test_a_patient_is_guided_through_the_whole_exam(open_page, cast, tmp_path):
    page = open_page(cast.patient, microphone=microphone(tmp_path), viewport=PHONE)
    page.add_init_script(EARPHONES)
    page.goto("/")
    page.get_by_role("link", name="Measure my arteries").click()
    page.get_by_label("Two pairs of wired earphones").check()
    press(page, "Continue")
    next_step(page, "Measure with a tape")
    page.get_by_label("Heart to wrist").fill("28,5")
    page.get_by_label("Heart to neck").fill("6,85")
    press(page, "Next")
    expect(page.get_by_role("alert")).to_contain_text("If you measured in inches")
    check_page(page, "artery-tape")
    page.get_by_label("Unit").select_option("in")
    next_step(page, "Put a left earphone on your wrist")
    next_step(page, "Put a right earphone on your neck")
    next_step(page, "keep still")
    page.get_by_label("Lying down").check()
    page.get_by_label("Top number").fill("135")
    press(page, "Next")
    expect(page.get_by_role("alert")).to_contain_text("both blood pressure numbers")
    page.get_by_label("Bottom number").fill("85")
    check_page(page, "artery-cuff")
    next_step(page, "out of your ears")
    assert tones_played(page) == []

    page.evaluate("earphones.input = 'mono'")
    press(page, "They are out of my ears")
    expect(page.get_by_role("alert")).to_contain_text("plays in mono")
    expect(page.get_by_role("button", name="without the check")).to_be_hidden()
    page.evaluate("earphones.input = 'loop'")
    press(page, "They are out of my ears")

    # The earphones hear only each other so far, as they do off the arteries.
    expect(page.locator("[data-advice]")).to_contain_text("Move the wrist earphone")
    expect(page.locator("[data-green=false]")).to_have_count(2)
    for (hz, amplitude, purity), wanted_hz in zip(tones_played(page), (5000, 7000), strict=True):
        assert hz == pytest.approx(wanted_hz, abs=15)
        assert amplitude == pytest.approx(0.4, abs=0.01)  # 0.8 would clip this microphone
        assert purity > 0.999
    assert "[5000,7000]" in page.evaluate("localStorage['auricle.artery-tones']")
    page.evaluate("earphones.input = 'recording'")
    expect(page.locator("[data-green=true]")).to_have_count(2)
    check_page(page, "artery-live")

    expect(page.locator("[data-status=ok]")).to_contain_text("while lying", timeout=200_000)
    recording = cast.patient.recordings.get()
    assert recording.duration_s < 170, "It must finish on its beats, not at the time limit."
    assert recording.capture["setup_passed"]
    result = recording.analysis.result
    assert result["path_length_m"] == pytest.approx(0.55, abs=0.001)
    assert result["pwv_m_s"] == pytest.approx(7.5, abs=0.3)
    assert result["aix_percent"] == pytest.approx(40, abs=4)
    expect(page.locator("#averages")).to_contain_text("second wave")
    check_page(page, "artery-review-patient")

    assert result["cuff_mmhg"] == [135, 85]
    page.get_by_role("link", name="Do measurement 2").click()
    expect(page.get_by_label("Top number")).to_have_value("135")
    expect(page.get_by_role("heading", name="keep still")).to_be_visible()
    page.go_back()
    page.get_by_role("link", name="Measure again").click()
    next_step(page, "Measure with a tape")
    expect(page.get_by_label("Heart to wrist (in)")).to_have_value("28.5")
    expect(page.get_by_label("Lying down")).to_be_checked()
    assert page.evaluate(FADE) == pytest.approx([0.1, 0.2, 0.3, 0.4, *[0.5] * 6], abs=0.01)
    swapped = {"fault": "swapped", "advice": "Swap them."}
    assert page.evaluate(STOPS, [swapped, swapped, {}, swapped, swapped]) == []
    assert page.evaluate(STOPS, [swapped] * 6) == ["Swap them."]


def test_a_cardiologist_leads_the_exam_in_a_visit(open_page, cast, tmp_path):
    visit, patient, cardiologist = enter_room(open_page, cast, microphone=microphone(tmp_path))
    cardiologist.get_by_label("Kind of exam").select_option(label="Artery exam")
    cardiologist.get_by_text("Tape measurements").click()
    cardiologist.get_by_label("Heart to wrist (cm)").fill("72")
    cardiologist.get_by_label("Heart to neck (cm)", exact=True).fill("17")
    press(cardiologist, "Save the lengths")
    expect(cardiologist.get_by_text("The path is 55.0 cm")).to_be_visible()
    start_exam(patient, cardiologist, "Artery exam")
    for step in ("Plug in", "Measure", "Put a left", "Put a right", "Get comfortable"):
        expect(cardiologist.get_by_text(f"The patient sees: {step}")).to_be_visible()
        press(cardiologist, "Move them on")
    expect(cardiologist.get_by_text("The patient sees: Take all the earphones")).to_be_visible()
    expect(cardiologist.get_by_role("button", name="Move them on")).to_be_hidden()

    # A recording stays at one level whatever is played, as automatic gain would make it.
    press(patient, "They are out of my ears")
    expect(cardiologist.locator("[data-problem]")).to_be_visible()
    press(patient, "Go on without the check")
    press(cardiologist, "Move the neck earphone")
    expect(patient.locator("#prompt")).to_have_text("Move the neck earphone a little")
    for page in (patient, cardiologist):
        expect(page.locator("[data-green=true]")).to_have_count(2)
    for page in (patient, cardiologist):
        expect(page.locator("[data-figure=pwv_m_s]")).to_be_visible(timeout=200_000)
    expect(cardiologist.locator("#result")).to_contain_text("failed the set-up check")
    assert visit.recordings.get().analysis.result["pwv_m_s"] == pytest.approx(7.5, abs=0.3)


def test_a_cardiologist_reads_the_trend_and_corrects_an_exam(open_page, cast):
    add_demo(cast.patient, cast.cardiologist)
    eventually(lambda: Analysis.objects.filter(status="ok").count() == 6, 180)
    page = open_page(cast.cardiologist, f"/patients/{cast.patient.pk}/")
    page.get_by_role("link", name="Artery trends").click()
    expect(page.locator("[data-sites=neck-wrist] .point")).to_have_count(5)
    expect(page.locator("[data-sites=wrist-ankle]")).to_be_hidden()
    check_page(page, "artery-dashboard")

    page.set_viewport_size(LAPTOP)
    page.locator("#exams a").nth(1).click()
    expect(page.locator(".machine")).to_contain_text("Median of 2 measurements")
    expect(page.locator("[data-change]")).to_contain_text("this patient's repeatability")
    assert not page.evaluate(SCROLLS)
    assert not page.evaluate(PARTS_SCROLL)
    check_page(page, "artery-room")
    page.get_by_role("link", name="Compare").click()
    expect(page.locator("[data-change]")).to_contain_text("slower than")
    check_page(page, "artery-compare")
    page.go_back()
    page.get_by_text("Each recording").click()
    page.locator(".artery-room li a").first.click()
    expect(page.locator("[data-figure=pwv_m_s]")).to_contain_text("6.8")
    expect(page.locator("#result")).to_contain_text("The whole examination")
    expect(page.locator("#waves .scatterlayer .trace")).to_have_count(8)
    expect(page.locator("#averages")).to_contain_text("notch")
    expect(page.locator("#per-beat")).to_contain_text("Left out")
    drag_across(page, 0.25, 0.5)
    page.keyboard.press("a")
    page.keyboard.press("Enter")
    expect(page.locator("#waves")).to_contain_text("Artefact")
    note = Annotation.objects.get(label="artefact")
    assert note.length_samples / note.recording.rate_hz == pytest.approx(2, abs=0.03)
    check_page(page, "artery-review")

    page.get_by_label("Path length (cm)").fill("27,5")
    press(page, "Analyse with these")
    expect(page.locator("[data-figure=pwv_m_s]")).to_contain_text("3.4")

    page.locator("#settings [name=sites]").select_option("neck-femoral")
    expect(page.get_by_label("Path length (cm)")).to_be_hidden()
    page.get_by_label("Straight from neck to groin").fill("62,5")
    press(page, "Analyse with these")
    expect(page.locator("#result")).to_contain_text("under the limit of 10")


def test_neck_to_groin_is_taped_straight_and_done_lying_down(open_page, cast):
    save_kit(patient=cast.patient, items=["two_pairs"])
    page = open_page(cast.patient, f"/patients/{cast.patient.pk}/arteries/exam/", viewport=PHONE)
    next_step(page, "Measure with a tape")
    page.get_by_label("Where the earphones go").select_option("neck-femoral")
    expect(page.get_by_text("breastbone")).to_be_hidden()
    page.get_by_label("Straight from neck to groin").fill("61")
    check_page(page, "artery-tape-groin")
    next_step(page, "on your groin")
    next_step(page, "on your neck")
    next_step(page, "keep still")
    expect(page.get_by_label("Lying down")).to_be_checked()
    expect(page.get_by_label("Sitting")).to_be_hidden()
    assert cast.patient.tape.path_length_m == 0.488
