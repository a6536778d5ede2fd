import numpy as np
from playwright.sync_api import expect

from signals.audio import Audio
from signals.pcg.labels import Source
from signals.simulate.distractors import simulate_distractor
from signals.simulate.heart import simulate_heart
from telehealth.core.wav import wav_bytes
from tests.browser.chromium import check_page
from tests.browser.test_rhythm import expect_to_stop_at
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
    expect(page.get_by_role("row", name="mitral")).to_contain_text("Holosystolic")
    expect(page.get_by_role("row", name="pulmonic")).to_contain_text("No usable heartbeat")
    for name in ("1 Aortic", "2 Pulmonic", "3 Tricuspid", "4 Mitral"):
        expect(page.locator("#waves")).to_contain_text(name)
    expect(page.locator("#picture-card h2")).to_contain_text("Mitral")
    expect(page.locator("#picture .xtick text")).to_have_text(["S1", "systole", "S2", "diastole"])
    check_page(page, "review-four-tracks")

    def mid_systole_db():
        return page.locator("#picture").evaluate(
            """({ data: [{ x, z }], layout }) => {
                const point = x.findIndex((ms) => ms > layout.xaxis.tickvals[1]);
                return Math.max(...z.slice(4).map((band) => band[point]));
            }"""
        )

    assert mid_systole_db() > 10
    page.get_by_label("Track", exact=True).select_option("1 Aortic")
    assert mid_systole_db() < 5
    page.get_by_label("Track", exact=True).select_option("2 Pulmonic")
    expect(page.locator("#picture-card")).to_be_hidden()
    expect(page.locator("#beat-card")).to_be_hidden()

    page.get_by_role("link", name="Hear it on track 4").click()
    expect(page.get_by_label("Track", exact=True)).to_have_value("3")
    (span,) = recording.analyses.get().result["evidence"]
    expect_to_stop_at(page, span["end_s"])
