"""The exam on bodies harder than one tube: trees, faint wrists and veins."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

from ml.artery.bodies import HARD_CASES, People
from ml.artery.live import read_live
from ml.artery.reading import read_exam
from signals.aog.baseband import demodulate
from signals.aog.beats import falls_first
from signals.aog.sites import site_pair
from signals.audio import Audio
from signals.simulate.arterial_tree import Tree, Vessel
from signals.simulate.body import tree_body
from signals.simulate.sonar import Scene, body_traces, render_body
from tests.ml.test_artery import analysed, joined

NECK_WRIST = site_pair("neck-wrist")
SCENE = Scene(rate_hz=16000, noise_dbfs=-65)


def body(duration_s=20, seed=0):
    return tree_body(np.arange(0, duration_s, 0.9), duration_s, np.random.default_rng(seed))


def rendered(some_body, scene=SCENE):
    return render_body(some_body, scene, np.random.default_rng(0))


def venous(duration_s=20, share=0.8):
    return body(duration_s).with_vein(share, np.random.default_rng(1))


def test_a_matched_vessel_delays_the_wave_by_its_length_over_its_speed():
    wrist = Vessel("wrist", 0.6, 0.02, flow_share=1.0, speed_m_s=8.0)
    tree = Tree(Vessel("neck", 0.1, 0.02, (wrist,), speed_m_s=8.0), 0.0, 1e8, 100.0)
    pressures = tree.responses(np.array([5.0]))
    delay_s = -np.angle(pressures["wrist"] / pressures["neck"])[0] / (2 * np.pi * 5)
    assert delay_s == pytest.approx(0.6 / 8, rel=0.03)
    assert tree.path_m("wrist") == pytest.approx(0.7)


def test_the_short_cut_gives_the_noise_of_rendered_sound():
    quick = body_traces(body(6), SCENE, np.random.default_rng(0))
    whole = demodulate(rendered(body(6)), (5000, 7000))
    slow = [np.std(np.diff(each[0].points, 3)[50:-50]) for each in (quick, whole)]
    assert slow[0] == pytest.approx(slow[1], rel=0.15)


@pytest.mark.parametrize(
    ("name", "path_m", "truth_m_s"), [("faint_wrist", 0.62, 10.2), ("vein_at_neck", 0.55, 10.6)]
)
def test_a_stiff_artery_does_not_read_as_a_supple_one(shared_data, name, path_m, truth_m_s):
    audio = Audio.mono(*soundfile.read(shared_data.parent / f"failing/sound/{name}.flac"))
    outcome = analysed(audio, path_length_m=path_m)
    if interval := outcome.result.pwv_interval_m_s:
        assert interval[0] <= truth_m_s <= interval[1]
        assert outcome.result.pwv_m_s == pytest.approx(truth_m_s, abs=1)
    else:
        assert "record" in outcome.result.message
    assert outcome.result.vein == ("vein" in name) == ("sit up" in outcome.result.message)


def test_the_interval_holds_the_truth_on_bodies_left_out_of_training(shared_data):
    people, held, errors = People.load(shared_data, "test", 24), [], []
    for number in range(80):
        rng = people.generator(7, number)
        some_body, scene = people.draw(HARD_CASES[number % 4], rng)
        if transit := read_exam(body_traces(some_body, scene, rng), NECK_WRIST).transit:
            held.append(abs(transit.ms - some_body.transit_ms) <= transit.margin_ms)
            errors.append(1000 * some_body.path_m / transit.ms - some_body.pwv_m_s)
    assert len(held) >= 45
    assert np.mean(held) >= 0.85
    assert abs(np.mean(errors)) < 0.15
    assert np.sum(np.abs(errors) > 1) <= 2


def test_a_fainter_wrist_widens_the_interval_around_the_same_truth():
    tree, margins = body(30), []
    for far_um in (250, 45):
        scene = Scene(noise_dbfs=-57).with_pulses(far_um, 250)
        transit = read_exam(body_traces(tree, scene, np.random.default_rng(0)), NECK_WRIST).attempt
        assert transit.ms == pytest.approx(tree.transit_ms, abs=transit.margin_ms)
        margins.append(transit.margin_ms)
    assert margins[1] > 1.2 * margins[0]


def test_a_wave_that_noise_has_turned_over_is_noticed():
    exam = read_exam(body_traces(body(), SCENE, np.random.default_rng(0)), NECK_WRIST)
    turned = replace(exam.far.wave, samples=-exam.far.wave.samples)
    assert falls_first(turned, exam.near.beats)
    assert not falls_first(exam.far.wave, exam.near.beats)


@pytest.mark.parametrize("share", [0.8, 3])
def test_a_vein_is_named_afterwards_and_live(share):
    audio = rendered(venous(share=share))
    outcome, reading = analysed(audio), read_live(audio)
    values = outcome.result.to_dict()
    assert (values["fault"], values["pwv_m_s"], values["sites"][1]["aix_percent"]) == (
        ("vein", None, None)
    )
    assert (reading["vein"], reading["finished"], reading["fault"]) == (True, False, None)
    assert all("higher" in words for words in (outcome.result.message, reading["advice"]))


def test_no_vein_is_named_where_there_is_none():
    assert analysed(rendered(body())).result.vein is False
    assert not analysed(rendered(venous()), sites="wrist-ankle").result.vein


def test_moving_off_the_vein_rescues_the_exam():
    moved = replace(SCENE, near=replace(SCENE.near, angle_rad=2.0))
    values = analysed(
        joined(rendered(venous(30)), rendered(body(15), moved)), path_length_m=body().path_m
    ).result.to_dict()
    assert values["pwv_m_s"] == pytest.approx(body().pwv_m_s, rel=0.06)
    assert values["vein"] is False


def test_live_progress_follows_the_precision():
    clear, faint = (
        read_live(rendered(body(seed=2), SCENE.with_pulses(um, 250))) for um in (250, 23)
    )
    early = read_live(rendered(body(8, seed=2)))
    assert 0 < early["progress"] < clear["progress"] == 1
    assert faint["good_beats"] >= faint["wanted_beats"]
    assert faint["margin_m_s"] > clear["margin_m_s"]
    assert (clear["finished"], faint["finished"]) == (True, False)
