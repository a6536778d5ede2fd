import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from ml.artery.live import read_live
from ml.artery.pipeline import analyze_artery
from signals.audio import Audio
from signals.simulate.pulse import synthetic_pulse
from signals.simulate.sonar import Scene, Sensor, render_sonar, simulated_exam

NUMBERS = ("heart_rate_bpm", "pulse_transit_ms", "pwv_m_s", "aix_percent", "radial_aix_percent")
SWAPPED = Scene(far=Sensor(7000), near=Sensor(5000))


def exam(scene=None, *, rate_hz=16000, duration_s=15, **pulse):
    return simulated_exam(rate_hz=rate_hz, duration_s=duration_s, scene=scene, **pulse)


def analysed(audio, **options):
    outcome = analyze_artery(audio, **{"path_length_m": 0.55, **options})
    json.dumps([outcome.result.to_dict(), outcome.plots], allow_nan=False)
    return outcome


def joined(*parts):
    return Audio(np.concatenate([part.samples for part in parts], axis=1), parts[0].rate_hz)


def assert_right(values, pwv_m_s=6.5):
    assert values["pwv_m_s"] == pytest.approx(pwv_m_s, rel=0.04)
    assert values["aix_percent"] == pytest.approx(40, abs=3)
    assert values["heart_rate_bpm"] == pytest.approx(68, abs=2)


@pytest.mark.parametrize("name", ["wrist_neck_48k", "wrist_neck_44k_drift", "neck_off_artery"])
def test_recordings_from_another_simulator(shared_data, name):
    truth = json.loads((shared_data / "aog/truth.json").read_text())[f"{name}.flac"]
    values = analysed(
        Audio.mono(*soundfile.read(shared_data / f"aog/{name}.flac"))
    ).result.to_dict()
    assert values["pwv_m_s"] == pytest.approx(truth["pwv_m_s"], abs=0.5)
    assert values["aix_percent"] == pytest.approx(truth["aix_percent"], abs=4)
    assert values["heart_rate_bpm"] == pytest.approx(truth["heart_rate_bpm"], abs=2)


@pytest.mark.parametrize("pwv_m_s", [4.5, 8, 12])
def test_velocity_with_its_interval_and_beats(pwv_m_s):
    outcome = analysed(exam(pwv_m_s=pwv_m_s, rate_hz=48000))
    values = outcome.result.to_dict()
    assert_right(values, pwv_m_s)
    assert values["pwv_interval_m_s"][0] < pwv_m_s < values["pwv_interval_m_s"][1]
    assert values["radial_aix_percent"] == pytest.approx(70, abs=4)
    per_beat = [beat["pwv_m_s"] for beat in values["beats"] if not beat["rejected"]]
    assert len(per_beat) == values["beats_used"] >= 14
    assert np.median(per_beat) == pytest.approx(pwv_m_s, rel=0.05)
    assert {len(column) for column in outcome.table.values()} == {15 * 250}


@pytest.mark.parametrize("angle_rad", np.arange(8) * np.pi / 4)
def test_any_angle_between_echo_and_direct_path(angle_rad):
    scene = Scene(far=Sensor(5000, angle_rad=angle_rad), near=Sensor(7000, angle_rad=-angle_rad))
    assert_right(analysed(exam(scene)).result.to_dict())


@pytest.mark.parametrize(
    "trouble",
    [
        {"clock_offset_ppm": 100},
        {"clock_offset_ppm": -100, "dropped_blocks": 4},
        {"movements": 3},
        {"fade_in": True},
        {"far": Sensor(5000, breathing_um=600)},
    ],
    ids=str,
)
def test_trouble_that_must_not_change_the_answer(trouble):
    assert_right(analysed(exam(Scene(**trouble), rate_hz=44100, duration_s=20)).result.to_dict())


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (0.001, 0), (1, 0.4)])
def test_level_polarity_and_offset_do_not_matter(gain, offset):
    audio = exam()
    changed = analysed(replace(audio, samples=gain * audio.samples + offset)).result.to_dict()
    assert changed["pwv_m_s"] == pytest.approx(analysed(audio).result.pwv_m_s, abs=0.02)


def test_a_long_search_for_the_artery_does_not_spoil_the_beats_after_it():
    searching = exam(Scene(movements=6).off_artery(near=True, far=True), duration_s=50, seed=1)
    assert_right(analysed(joined(searching, exam())).result.to_dict())


def test_early_beats_are_left_out():
    rng = np.random.default_rng(3)
    pressure = synthetic_pulse(rate_hz=500, duration_s=31, rng=rng, ectopic_share=0.2)
    outcome = analysed(render_sonar(pressure, 500, Scene(rate_hz=16000, transit_ms=84.6), rng))
    assert_right(outcome.result.to_dict())
    assert sum(beat.rejected == "rhythm" for beat in outcome.result.beats) >= 3


def test_a_pulse_with_no_second_wave_has_a_velocity_but_no_index():
    values = analysed(exam(aix_percent=None)).result.to_dict()
    assert values["pwv_m_s"] == pytest.approx(6.5, rel=0.04)
    assert values["aix_percent"] is None


@pytest.mark.parametrize(
    ("off", "lost", "kept"), [("near", "neck", "wrist"), ("far", "wrist", "neck")]
)
def test_one_good_site_gives_its_rate_and_index_but_no_velocity(off, lost, kept):
    outcome = analysed(exam(Scene().off_artery(**{off: True})))
    values = outcome.result.to_dict()
    assert (outcome.result.status, values["pwv_m_s"], values["pulse_transit_ms"]) == (
        "ok",
        None,
        None,
    )
    assert values["heart_rate_bpm"] == pytest.approx(68, abs=2)
    assert values["index_site"] == kept
    assert f"No clear pulse at the {lost}" in outcome.result.message


@pytest.mark.parametrize(
    ("scene", "fault"),
    [
        (Scene().off_artery(far=True, near=True), "no_pulse"),
        (Scene(movements=15).off_artery(far=True, near=True), "no_pulse"),
        (Scene(far=Sensor(5000, level=0), near=Sensor(7000, level=0)), "no_tones"),
        (SWAPPED, "swapped"),
        (Scene(crosstalk=1).off_artery(near=True), "same_pulse"),
    ],
)
def test_a_fault_is_named_and_no_number_is_given(scene, fault):
    outcome = analysed(exam(scene))
    assert (outcome.result.status, outcome.result.fault) == ("poor_signal", fault)
    assert [outcome.result.to_dict()[key] for key in NUMBERS] == [None] * 5


def test_a_missing_tone_is_named():
    outcome = analysed(exam(Scene(near=Sensor(7000, level=0))))
    assert "right (neck) tone is missing" in outcome.result.message
    assert outcome.result.pwv_m_s is None


@pytest.mark.parametrize("method", ["foot", "paper"])
@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        (Audio.mono(np.zeros(80000), 8000), "cannot carry"),
        (Audio.mono(np.zeros(100), 48000), "too short"),
        (Audio.mono(np.zeros(64000), 16000), "record"),
        (exam(duration_s=3), "beats"),
    ],
)
def test_sound_that_cannot_hold_an_exam(audio, cause, method):
    outcome = analysed(audio, method=method)
    assert outcome.result.status == "poor_signal"
    assert cause in outcome.result.message


def test_without_a_path_length_there_is_only_a_transit_time():
    outcome = analysed(exam(), path_length_m=None)
    assert outcome.result.pulse_transit_ms == pytest.approx(84.6, abs=2)
    assert outcome.result.pwv_m_s is None
    assert "path length" in outcome.result.warnings[0]


def test_other_tones_and_sites():
    audio = exam(Scene(far=Sensor(6000), near=Sensor(11000)), rate_hz=48000, pwv_m_s=10)
    values = analysed(audio, tones_hz=(6000, 11000), sites="wrist-ankle").result.to_dict()
    assert values["pwv_m_s"] == pytest.approx(10, rel=0.04)
    assert [site["site"] for site in values["sites"]] == ["ankle", "wrist"]
    assert values["aix_percent"] == values["sites"][1]["aix_percent"]


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"path_length_m": 55}, "0.55"),
        ({"path_length_m": float("nan")}, "metres"),
        ({"sites": "ear-toe"}, "neck-wrist"),
        ({"method": "best"}, "foot, paper"),
    ],
)
def test_a_bad_option_names_what_is_allowed(option, cause):
    with pytest.raises(ValueError, match=cause):
        analysed(exam(duration_s=3), **option)


def test_the_papers_method_works_when_the_echoes_are_in_phase_and_the_waves_alike():
    time_s = np.arange(15 * 16000) / 16000
    pulse = synthetic_pulse(rate_hz=16000, duration_s=16, rng=np.random.default_rng(0))
    sound = sum(
        0.2 * np.cos(2 * np.pi * tone_hz * time_s + 0.02 * pulse[lead : lead + len(time_s)])
        for tone_hz, lead in ((5000, 0), (7000, 1600))
    )
    outcome = analysed(Audio.mono(sound, 16000), method="paper")
    assert outcome.result.pwv_m_s == pytest.approx(5.5, abs=0.15)
    assert "baseline" in outcome.result.warnings[0]


def lights(reading):
    return [site["green"] for site in reading["sites"]]


def test_the_lights_follow_the_last_three_seconds():
    on, off = Scene(), Scene().off_artery(near=True)
    lost = read_live(joined(exam(on), exam(off, duration_s=3.3)))
    assert lights(lost) == [True, False]
    assert "Move the neck" in lost["advice"]
    assert lights(read_live(joined(exam(off), exam(on, duration_s=3.3)))) == [True, True]


def test_a_live_exam_finishes_only_with_enough_beats_at_both_sites():
    early, late = read_live(exam(duration_s=8)), read_live(exam(duration_s=18))
    assert (early["finished"], late["finished"]) == (False, True)
    assert 5 <= early["good_beats"] < early["wanted_beats"] <= late["good_beats"]
    assert len(late["sites"][0]["wave"]) == 6 * late["wave_rate_hz"]
    assert not read_live(exam(Scene().off_artery(far=True), duration_s=30))["finished"]


def test_swapped_sides_are_named_live():
    reading = read_live(exam(SWAPPED, duration_s=20))
    assert "swapped" in reading["advice"]
    assert (reading["fault"], reading["finished"]) == ("swapped", False)


@pytest.mark.parametrize("rate_hz", [16000, 44100])
@pytest.mark.parametrize("duration_s", [3.1, 3.3, 3.6, 4.0, 10])
def test_the_tones_fading_in_are_no_pulse(duration_s, rate_hz):
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    fade = np.clip((time_s - 0.1) / 0.5, 0, 1)
    sound = sum(0.2 * fade * np.cos(2 * np.pi * hz * time_s) for hz in (5000, 7000))
    assert lights(read_live(Audio.mono(sound, rate_hz))) == [False, False]


def test_a_pulse_shaped_rounding_error_is_no_pulse():
    time_s = np.arange(8 * 16000) / 16000
    dust = 1e-6 * synthetic_pulse(rate_hz=16000, duration_s=8, rng=np.random.default_rng(0))
    for gain, green in ((3, False), (3000, True)):
        sound = sum(0.2 * np.cos(2 * np.pi * hz * time_s + gain * dust) for hz in (5000, 7000))
        assert lights(read_live(Audio.mono(sound, 16000))) == [green, green]


@pytest.mark.parametrize("duration_s", [0, 0.5, 1, 2.9, 5])
def test_live_silence_lights_nothing(duration_s):
    reading = read_live(Audio.mono(np.zeros(round(48000 * duration_s)), 48000))
    assert lights(reading) == [False, False]
    json.dumps(reading, allow_nan=False)
