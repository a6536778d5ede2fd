"""What an artery result says beside its figures: range, tape, reasons, repeats and pictures."""

from dataclasses import replace

import numpy as np
import pytest
from defusedxml import ElementTree

from ml.artery.indices import read_indices
from ml.artery.picture import stages_svg
from ml.artery.reading import read_exam
from ml.artery.repeats import combine
from ml.artery.velocity import place_in_range
from ml.core.runtime import WeightsError
from signals.aog.baseband import demodulate
from signals.aog.contour import Point
from signals.aog.sites import site_pair
from signals.audio import Audio
from signals.simulate.sonar import Scene, Sensor
from telehealth.cli import main
from telehealth.core.wav import wav_bytes
from tests.ml.test_artery import SWAPPED, analysed, exam


@pytest.mark.parametrize(
    ("interval", "place"),
    [
        ((5, 8), "within"),
        ((7, 8.1), "may_be_above"),
        ((8.1, 9), "above"),
        ((3.9, 5), "may_be_below"),
        ((3, 3.9), "below"),
        ((3, 9), "may_be_above"),
    ],
)
def test_a_velocity_is_within_the_range_only_if_its_whole_interval_is(interval, place):
    assert place_in_range(interval, site_pair("neck-wrist")) == place
    assert place_in_range(interval, site_pair("wrist-ankle")) is None


def test_the_tape_widens_the_interval_and_the_words_follow_it():
    values = analysed(exam(pwv_m_s=7.8)).result.to_dict()
    timing, whole = values["pwv_interval_m_s"], values["pwv_interval_with_tape_m_s"]
    assert whole[0] < timing[0] < values["pwv_m_s"] < timing[1] < whole[1]
    assert values["tape_margin_m_s"] == pytest.approx(7.8 * 2 / 55, abs=0.02)
    assert values["tape_share"] == pytest.approx(
        1 - (np.ptp(timing) / np.ptp(whole)) ** 2, abs=0.05
    )
    assert values["pwv_m_s"] < 8
    assert "may be above" in values["pwv_range_words"]


@pytest.mark.parametrize(
    ("pwvs", "wanted", "median", "spread", "advice"),
    [
        ([], 2, None, None, "twice"),
        ([7.0], 2, 7.0, None, "once more"),
        ([7.8, 8.3], 2, 8.05, 0.5, "agree"),
        ([7.0, 7.6], 3, 7.3, 0.6, "third"),
        ([7.0, 9.0, 7.2], 3, 7.2, 2.0, "with care"),
    ],
)
def test_a_third_measurement_is_wanted_when_two_differ(pwvs, wanted, median, spread, advice):
    combined = combine(pwvs)
    assert (combined.wanted, combined.median_m_s, combined.spread_m_s) == (wanted, median, spread)
    assert combined.complete == (len(pwvs) >= wanted)
    assert advice in combined.advice


def test_an_examinations_interval_holds_every_measurement():
    assert combine([7, 9, 7.2], [(6.6, 7.4), (8.5, 9.5), (6.8, 7.6)]).interval_m_s == (6.8, 9)
    with pytest.raises(ValueError, match="positive"):
        combine([7, float("nan")])


def test_an_index_that_the_wave_does_not_support_is_null_with_a_reason():
    values = analysed(exam(aix_percent=None)).result.to_dict()
    assert (values["aix_reason"], values["radial_aix_reason"]) == ("no_second_wave", None)
    assert "notch" in values["aix_words"]
    assert analysed(exam(Scene().off_artery(far=True))).result.radial_aix_reason == "not_wrist"
    site = read_exam(demodulate(exam(), (5000, 7000)), site_pair("neck-wrist")).far
    for change, reason in (
        ({"first_peak": Point(90, 0.2)}, "implausible"),
        ({"noise": 0.05}, "too_noisy"),
    ):
        _, radial = read_indices(replace(site, contour=replace(site.contour, **change)), vein=False)
        assert (radial.percent, radial.reason) == (None, reason)


def test_accepted_beats_are_drawn_at_their_own_scale():
    for site in analysed(exam(Scene(movements=3), duration_s=20)).plots["sites"]:
        run = site["accepted"]
        wave, feet = np.array(run["wave"]), np.array(run["feet_s"])
        beats = np.split(wave, ((feet - run["start_s"]) * run["rate_hz"]).astype(int))[1:]
        assert len(beats) >= 3
        assert min(np.ptp(beat) for beat in beats) > 0.6


@pytest.mark.parametrize(
    ("audio", "stage", "marked"),
    [
        (Audio.mono(np.zeros(64000), 16000), "spectrum", "Spectrum, wrist"),
        (exam(Scene(near=Sensor(7000, level=0))), "spectrum", "Spectrum, neck"),
        (exam(Scene().off_artery(far=True)), "waves", "Waves, wrist"),
        (exam(duration_s=3.5), "beats", "Beats, wrist"),
        (exam(SWAPPED), "timing", None),
    ],
)
def test_a_failed_exams_picture_says_where_it_failed(audio, stage, marked):
    outcome = analysed(audio)
    assert outcome.plots["stages"]["failed"] == stage
    svg = stages_svg(outcome.plots["stages"], outcome.result.message)
    words = " ".join(ElementTree.fromstring(svg).itertext())
    assert f"{marked}: failed here" in words if marked else "failed here" not in words
    assert svg.count("<polyline") >= 6


def test_the_command_saves_a_picture_of_a_failed_exam_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, audio in (("good", exam()), ("bad", exam(SWAPPED))):
        (tmp_path / f"{name}.wav").write_bytes(wav_bytes(audio))
    main(["analyze", "--kind", "aog", "--out", ".", "good.wav", "bad.wav"])
    assert [path.name for path in tmp_path.glob("*.svg")] == ["bad.stages.svg"]


def test_damaged_upstrokes_are_named(tmp_path, monkeypatch):
    (tmp_path / "transit.npz").write_bytes(b"PK\x03\x04 cut short")
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    with pytest.raises(WeightsError, match=r"transit\.npz"):
        analysed(exam())
