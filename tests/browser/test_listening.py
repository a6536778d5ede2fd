"""Switching between an ear's sounds, and what the ear exam says of its kit."""

import numpy as np
import pytest
from playwright.sync_api import expect

from signals.audio import Audio
from signals.simulate.heart import simulate_heart
from signals.simulate.real_ear import RealEar
from telehealth.core.wav import wav_bytes
from telehealth.recordings.models import Analysis
from tests.browser.chromium import check_page
from tests.ml.test_motion import two_ears
from tests.stack import eventually
from tests.telehealth.samples import uploaded
from tests.telehealth.studies.samples import a_pair, a_study, enrolled

PHONE, LAPTOP = {"width": 375, "height": 720}, {"width": 1366, "height": 768}
SPY = """() => {
  const play = HTMLMediaElement.prototype.play;
  HTMLMediaElement.prototype.play = function () { return play.call(globalThis.audio = this); };
  const connect = ChannelSplitterNode.prototype.connect;
  ChannelSplitterNode.prototype.connect = function (to, channel) {
    globalThis.route = { to, channel };
    return connect.call(this, to, channel);
  };
}"""
HEARD = """async () => {
  const bytes = await (await fetch(audio.src)).arrayBuffer();
  const sound = await new OfflineAudioContext(1, 1, 8000).decodeAudioData(bytes);
  const { filtered } = await import(new URL("loop.js", document.querySelector(
    "script[src*='heart-review']").src));
  const { samples } = await filtered(sound, route.channel, "extended");
  const power = samples.reduce((sum, one) => sum + one * one, 0) / samples.length;
  return [audio.currentTime, 10 * Math.log10(power * route.to.gain.value ** 2)];
}"""


def wait_for_analyses():
    eventually(lambda: not Analysis.objects.filter(status__in=Analysis.UNFINISHED).exists(), 120)


def test_one_key_passes_through_the_sounds_at_one_beat_and_loudness(stack, open_page, cast):
    pair = a_pair(enrolled(a_study(cast), cast.patient), 1, "mid-systolic", analyse=False)
    wait_for_analyses()
    page = open_page(cast.cardiologist, pair.exam.get_absolute_url(), viewport=LAPTOP)
    expect(page.locator("#waves")).to_contain_text("not heard through this ear")
    check_page(page, "review-ear")
    page.evaluate(SPY)
    page.locator("#play").click()
    page.locator("#play").click()
    page.locator("#seek").fill("5")
    heard = {}
    for name in ("stethoscope", "raw", "sound"):
        with page.expect_response("**/series/*"):
            page.keyboard.press("r")
        expect(page.locator("[name=source]:checked")).to_have_value(name)
        if name == "stethoscope":
            expect(page.locator("#waves")).to_contain_text("Stethoscope")
            check_page(page, "review-stethoscope")
        heard[name] = page.evaluate(HEARD)
    times_s, levels_db = np.array(list(heard.values())).T
    assert times_s == pytest.approx([4.3, 5, 5], abs=0.05)
    assert np.ptp(levels_db) < 2

    pair.exam.refresh_from_db()
    page.goto(pair.exam.examination.get_absolute_url())
    page.wait_for_selector("[data-ready]")
    expect(page.locator("[data-unheard]")).to_contain_text("Not heard through this ear: above")
    for name in ("reconstruction", "stethoscope", "raw"):
        page.keyboard.press("r")
        expect(page.locator("[data-source] :checked")).to_have_value(name)
        expect(page.locator("[data-playing]")).to_have_text(
            "Stethoscope" if name == "stethoscope" else "Ear"
        )
        page.wait_for_selector("[data-ready]")
    check_page(page, "reading-ear")


def test_the_marks_are_drawn_only_on_a_wave_without_the_steps(stack, open_page, cast):
    walking = two_ears(1, steps_ratio=4).samples
    sound = wav_bytes(Audio(walking / np.abs(walking).max() / 2, 1000).resampled(4000))
    recording = uploaded(cast.patient, sound, kind="ear")
    page = open_page(cast.cardiologist, recording.get_absolute_url(), viewport=PHONE)
    marks = "() => document.querySelector('#waves').data?.[1].x.length"
    expect(page.get_by_label("Track", exact=True)).to_have_value("2")
    page.wait_for_function(marks)
    check_page(page, "review-without-movement")
    page.get_by_label("Track", exact=True).select_option("0")
    page.wait_for_function(f"() => ({marks})() === 0")


def test_a_patient_sees_how_well_the_kit_hears_before_and_while_recording(
    open_page, cast, tmp_path
):
    heart = simulate_heart(duration_s=30, rate_hz=2000, heart_rate_bpm=75, seed=1, snr_db=50)
    ear = RealEar(noise_db=-3).hear(heart.audio.samples[0], 2000, np.random.default_rng(0))
    (tmp_path / "ear.wav").write_bytes(wav_bytes(Audio.mono(ear / 2, 2000).resampled(48_000)))
    page = open_page(cast.patient, "/record/", microphone=tmp_path / "ear.wav", viewport=PHONE)
    page.get_by_role("button", name="Check the sound first").click()
    expect(page.locator("[data-hearing]")).to_contain_text("Unplug the charger")
    check_page(page, "record-checking")
    assert not cast.patient.recordings.exists()
    page.get_by_role("button", name="Start recording").click()
    expect(page.locator("#running")).to_be_visible()
    expect(page.locator("[data-hearing]")).to_be_visible()
    expect(page.locator("[data-hearing]")).to_contain_text("The sound is faint.")
    check_page(page, "record-faint")
    # The rule that ends it, on a made-up clock.
    endings_s = page.evaluate(
        """async () => {
          const at = (path) => import(new URL(path,
            document.querySelector("script[src*='record-page']").src));
          const { recordWhileItHelps } = await at("../heart/hearing.js");
          const { Emitter } = await at("../core/emitter.js");
          return [[0, 999], [95, 999], [999, 50], [999, 999]].map(([helpsToS, readToS]) => {
            const [sender, watcher] = [new Emitter(), new Emitter()];
            let isOver = false;
            recordWhileItHelps({
              sender, watcher, leastS: 30, onEnough: () => isOver = true, onGoingOn() {},
            });
            for (sender.seconds = 1;; sender.seconds++) {
              const reading = { more_beats_help: sender.seconds < helpsToS };
              if (sender.seconds <= readToS) watcher.emit("live.heart", reading);
              sender.emit("progress", sender.seconds);
              if (isOver) return sender.seconds;
            }
          });
        }"""
    )
    assert endings_s == [30, 95, 58, 180]
