import io

import numpy as np
import soundfile
from playwright.sync_api import expect

from tests.browser.chromium import check_page
from tests.browser.room import wait_until
from tests.record_files import write_edf
from tests.telehealth.heart.test_interruptions import wav_of
from tests.telehealth.samples import chest_wav, ear_wav, uploaded


def expect_to_stop_at(page, end_s):
    wait_until(
        page,
        """(endS) => Math.abs(document.getElementById("seek")?.value - endS - 0.2) < 0.25
            && document.getElementById("play").textContent === "Play" """,
        end_s,
    )


def test_a_click_on_an_interval_plays_that_beat(open_page, cast):
    sound = ear_wav([0.8, 0.81, 0.8, 0.48, 1.12] * 7)
    recording = uploaded(cast.patient, sound, kind="ear", is_simulated=True)
    page = open_page(cast.cardiologist, recording.get_absolute_url())
    expect(page.locator(".statements")).to_contain_text("Early beats")
    expect(page.locator("[data-figure=abnormal_probability]")).to_be_hidden()
    result = recording.analyses.get().result
    point = page.locator("#intervals .point").nth(20)
    point.scroll_into_view_if_needed()
    point.click(force=True)
    expect_to_stop_at(page, result["beats_s"][21] + 0.45)
    expect(page.locator("#waves .xtick").first).not_to_have_text("0")
    check_page(page, "review-rhythm")

    page.get_by_role("button", name="next early beat").click()
    early_s = next(at_s for at_s in result["early_beats_s"] if at_s > result["beats_s"][21])
    expect_to_stop_at(page, early_s + 1.12 + 0.45)

    evidence = page.locator("[data-hear]").first.get_attribute("href")
    page.goto("/")
    page.goto(evidence)
    expect_to_stop_at(page, result["early_beats_s"][0] + 1.5)
    page.goto(f"/patients/{cast.patient.pk}/")
    expect(page.locator("#rhythm-weeks a")).to_contain_text("Early beats")
    check_page(page, "patient-rhythm")


def test_a_records_signal_is_chosen_on_the_page(open_page, cast, tmp_path):
    sound, rate_hz = soundfile.read(io.BytesIO(chest_wav()))
    signals = [("ECG", np.sin(np.arange(2000)), 250), ("PCG", sound, rate_hz)]
    recording = uploaded(cast.patient, write_edf(tmp_path / "a.edf", signals).read_bytes())
    page = open_page(cast.cardiologist, recording.get_absolute_url())
    page.get_by_label("PCG").check()
    check_page(page, "choose-signal")
    page.get_by_role("button", name="Analyse these").click()
    expect(page.locator("[data-figure=heart_rate_bpm]")).to_contain_text("72")


def test_episodes_and_possible_pauses_are_drawn_and_play_at_a_click(open_page, cast):
    sound = wav_of([0.83] * 14 + [0.35] * 28 + [0.83] * 20, tail_s=3.5)
    recording = uploaded(cast.patient, sound, is_simulated=True)
    page = open_page(cast.cardiologist, recording.get_absolute_url())
    expect(page.locator(".statements")).to_contain_text("Episode of 10 s at 171 bpm")
    labels = page.locator("#intervals .annotation")
    expect(labels).to_contain_text(["171 bpm", "Pause? 3.5 s"])
    check_page(page, "review-episode")
    result = recording.analyses.get().result
    labels.first.click()
    wait_until(
        page,
        """(startS) => Math.abs(document.getElementById("seek").value - startS - 1) < 1.2
            && document.getElementById("play").textContent === "Pause" """,
        result["episodes"][0]["start_s"],
    )
    page.get_by_role("button", name="next early beat, pause or episode").click()
    wait_until(
        page,
        """(startS) => document.getElementById("seek").value > startS""",
        result["possible_pauses"][0]["start_s"],
    )
