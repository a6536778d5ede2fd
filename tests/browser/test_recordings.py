import numpy as np
import pytest
from playwright.sync_api import expect

from signals.audio import Audio
from telehealth.core.wav import wav_bytes
from telehealth.heart.demo import simulated_ear
from tests.browser.chromium import check_page, drag_across
from tests.browser.room import wait_until
from tests.telehealth.samples import chest_wav, uploaded


def upload(page, content, kind="ear"):
    page.get_by_label("What is it?").select_option(kind)
    file = {"name": "heart.wav", "mimeType": "audio/wav", "buffer": content}
    page.get_by_label("Sound or video file").set_input_files(file)
    page.get_by_role("button", name="Send the file").click()


def test_a_patient_records_alone_and_sees_the_result(open_page, cast, tmp_path):
    heart = simulated_ear(duration_s=40, rate_hz=48_000, heart_rate_bpm=66, seed=1)
    (tmp_path / "heart.wav").write_bytes(wav_bytes(heart))
    page = open_page(cast.patient, "/record/", microphone=tmp_path / "heart.wav")
    check_page(page, "record")
    page.get_by_role("button", name="Start recording").click()
    expect(page.locator("canvas")).to_be_visible()
    wait_until(page, "() => document.querySelector('canvas').dataset.endS > 9")
    page.get_by_role("button", name="Stop and save").click()
    expect(page.locator("[data-status=ok]")).to_contain_text("beats a minute")
    expect(page.locator("#waves .scatterlayer .trace").first).to_be_attached()
    expect(page.locator("[data-figure]")).to_have_count(1)
    expect(page.get_by_label("Track", exact=True)).to_be_hidden()
    check_page(page, "review-patient")
    recording = cast.patient.recordings.get()
    assert recording.capture["voice_processing"] == []
    assert recording.analysis.result["heart_rate_bpm"] == pytest.approx(66, abs=3)
    page.get_by_role("link", name="Home").click()
    check_page(page, "home-patient")


def test_bad_uploads_say_what_is_wrong(open_page, cast):
    page = open_page(cast.patient, "/record/")
    upload(page, b"Dear doctor")
    expect(page.get_by_role("alert").last).to_contain_text("not an audio file")
    upload(page, chest_wav()[:3000])
    expect(page.locator("[data-status=error]")).to_contain_text("cut short")
    expect(page.get_by_role("button", name="Try again")).to_have_count(0)
    page.get_by_role("link", name="Send another file").click()
    hiss = np.random.default_rng(0).normal(0, 0.1, 40_000)
    upload(page, wav_bytes(Audio.mono(hiss, 4000)))
    expect(page.locator("[data-status=poor_signal]")).to_contain_text("try again")
    expect(page.locator(".figures")).to_have_count(0)


def test_a_cardiologist_reviews_and_annotates(open_page, cast):
    uploaded(cast.patient, chest_wav(duration_s=14, murmur="holosystolic"), is_simulated=True)
    page = open_page(cast.cardiologist, "/")
    check_page(page, "worklist")
    page.get_by_role("link", name="Heart sound (stethoscope)").click()
    page.get_by_text("More", exact=True).click()
    page.get_by_role("link", name="open and annotate").click()
    expect(page.locator("[data-figure=heart_rate_bpm]")).to_contain_text("72")
    expect(page.locator("#waves .heatmaplayer image")).to_be_attached()
    expect(page.locator("#waves").get_by_text("S2").first).to_be_visible()
    expect(page.locator("#beat .scatterlayer .trace")).to_have_count(2)

    drag_across(page, 0.25, 0.5)
    page.keyboard.press("m")
    page.keyboard.type("<b>harsh</b>")
    page.get_by_label("Grade").select_option("3")
    page.get_by_label("Text").press("Enter")
    expect(page.locator("ol.annotations")).to_contain_text("<b>harsh</b>")
    expect(page.locator("#waves")).to_contain_text("Murmur, 3/6")
    note = cast.patient.recordings.get().annotations.get()
    assert (note.onset_sample, note.length_samples) == pytest.approx((8000, 8000), abs=100)

    expect(page.get_by_label("Text")).not_to_be_focused()
    before = page.locator("#cursor").bounding_box()["x"]
    page.keyboard.press("Space")
    expect(page.locator("#clock")).not_to_contain_text("0.0 /")
    page.keyboard.press("r")
    expect(page.get_by_label("Raw")).to_be_checked()
    page.keyboard.press("Space")
    page.locator("#seek").fill("5")
    expect(page.locator("#clock")).to_contain_text("5.0 /")
    assert page.locator("#cursor").bounding_box()["x"] > before + 200
    check_page(page, "review-heart")
    page.locator("#seek").fill("13")
    expect(page.locator("#waves .xtick").last).to_have_text("14")

    page.get_by_role("button", name="Edit").click()
    page.get_by_label("Text").fill("soft")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="History").click()
    expect(page.locator("ol.annotations ul")).to_contain_text("harsh")
    page.get_by_role("button", name="Mark as read").click()
    expect(page.get_by_role("button", name="Mark as unread")).to_be_visible()


def test_a_finding_saved_straight_after_a_drag_lands_on_that_span(open_page, cast):
    recording = uploaded(cast.patient, chest_wav(duration_s=14), is_simulated=True)
    page = open_page(cast.cardiologist, f"/recordings/{recording.pk}/")
    expect(page.locator("#waves .heatmaplayer image")).to_be_attached()
    page.locator("#waves").scroll_into_view_if_needed()

    def save(key, title):
        page.keyboard.press(key)
        page.keyboard.press("Enter")
        expect(page.locator("#waves")).to_contain_text(title)
        expect(page.get_by_label("Finding")).to_have_value("note")
        note = recording.annotations.get(label=title.lower())
        return note.onset_sample, note.length_samples

    drag_across(page, 0.75, 0.5)
    assert save("c", "Click") == pytest.approx((16_000, 8000), abs=100)
    assert save("p", "Split") == (0, 0)  # at the playhead: the span is used up
    drag_across(page, 0.875, 1.05)
    assert save("a", "Artefact") == pytest.approx((28_000, 4000), abs=100)

    # A slow server: Enter again saves nothing more, and the next span outlasts the answer.
    held = []
    page.route("**/annotations/", lambda route: held.append(route))
    page.keyboard.press("3")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    drag_across(page, 0.125, 0.25)
    expect(page.get_by_role("button", name="Saving…")).to_be_visible()
    while not held:
        page.wait_for_timeout(50)
    for route in held:
        route.continue_()
    expect(page.locator("#waves")).to_contain_text("S3")
    page.unroute("**/annotations/")
    expect(page.get_by_label("Finding")).to_have_value("note")
    assert save("4", "S4") == pytest.approx((4000, 4000), abs=100)
    assert recording.annotations.filter(label="s3").count() == 1
