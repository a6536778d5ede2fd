import numpy as np
from playwright.sync_api import expect

from signals.audio import Audio
from signals.pcg.labels import Source
from signals.simulate.distractors import simulate_distractor
from signals.simulate.heart import simulate_heart
from telehealth.core.wav import wav_bytes
from tests.browser.chromium import check_page
from tests.telehealth.samples import uploaded


def four_sites():
    aortic, tricuspid, mitral = (
        simulate_heart(
            duration_s=10, rate_hz=2000, heart_rate_bpm=72, seed=7, murmur=murmur, snr_db=snr_db
        ).audio.samples[0]
        for murmur, snr_db in ((None, 30), (None, 20), ("holosystolic", 30))
    )
    hum = simulate_distractor(Source.ENGINE, duration_s=10, rate_hz=2000, seed=2**32) / 2
    return wav_bytes(Audio(np.array([aortic, hum, tricuspid, mitral]), 2000))


def test_four_sites_are_reviewed_side_by_side(open_page, cast):
    recording = uploaded(cast.patient, four_sites(), is_simulated=True)
    page = open_page(cast.cardiologist, recording.get_absolute_url())
    expect(page.get_by_role("row", name="mitral")).to_contain_text("holosystolic")
    expect(page.get_by_role("row", name="pulmonic")).to_contain_text("No usable heartbeat")
    for name in ("1 Aortic", "2 Pulmonic", "3 Tricuspid", "4 Mitral"):
        expect(page.locator("#waves")).to_contain_text(name)
    expect(page.locator("#evidence-card h2")).to_contain_text("Mitral")
    expect(page.locator("#evidence .xtick")).to_have_text(["S1", "systole", "S2", "diastole", "S1"])
    check_page(page, "review-four-tracks")

    def strongest_evidence():
        return page.locator("#evidence").evaluate("(chart) => Math.max(...chart.data[0].y)")

    assert strongest_evidence() > 0.5
    page.get_by_label("Track", exact=True).select_option("1 Aortic")
    assert strongest_evidence() < 0.5
    page.get_by_label("Track", exact=True).select_option("2 Pulmonic")
    expect(page.locator("#evidence-card")).to_be_hidden()
    expect(page.locator("#beat-card")).to_be_hidden()
