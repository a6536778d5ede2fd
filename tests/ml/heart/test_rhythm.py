from dataclasses import replace

import edfio
import numpy as np
import pytest
import soundfile
import wfdb
from scipy import signal

import ml
from ml.core.report import EvaluationJob
from ml.datasets.in_ear import load_traced
from ml.datasets.rhythms import load_minutes
from ml.heart.evaluation.rhythm import run_trial, voices_of, walking_table
from ml.heart.live import read_live
from ml.heart.pipeline import analyze_heart
from signals.audio import Audio
from signals.simulate import rhythms
from signals.simulate.ear_pulse import simulate_ear_pulse
from tests.ml.heart.hearts import RATE_HZ, analyze, at_intervals, heart


def test_faint_early_beats_are_counted_and_left_out_of_normal_variability():
    outcome = analyze(at_intervals([0.8, 0.81, 0.8, 0.48, 1.12] * 10), kind="ear")
    values = outcome.result.to_dict()
    assert values["rhythm"] == "ectopic"
    assert values["heart_rate_bpm"] == pytest.approx(75, abs=1)
    assert values["early_beat_share"] == pytest.approx(0.2, abs=0.03)
    assert values["normal_sdnn_ms"] < 15 < 150 < values["sdnn_ms"]
    assert sum(outcome.plots["beat_intervals"]["early"]) == len(values["early_beats_s"])


@pytest.mark.parametrize("bpm", [55, 90, 150])
def test_fibrillation_at_any_rate_is_kept_from_the_patients_words(bpm):
    lengths_s = rhythms.fibrillating_intervals(np.random.default_rng(5), bpm, 60 / bpm)
    outcome = analyze(at_intervals(lengths_s), kind="ear")
    assert outcome.result.rhythm == "possible_af"
    assert outcome.result.heart_rate_bpm == pytest.approx(60 / lengths_s.mean(), abs=4)
    assert "fibrillation" not in " ".join([outcome.result.message, *outcome.result.warnings])


def test_a_pause_is_listed_and_is_not_called_regular():
    values = analyze(at_intervals([0.8] * 15 + [2.6] + [0.8] * 15), kind="ear").result.to_dict()
    (pause,) = values["pauses"]
    assert pause["end_s"] - pause["start_s"] == pytest.approx(2.6, abs=0.05)
    assert values["rhythm"] != "regular"


@pytest.mark.parametrize("told", [True, False])
def test_lost_sound_is_never_an_interval(told):
    audio, gaps_s = heart(duration_s=40, variability=0).audio, ((8, 8.7), (20, 22), (30.1, 30.6))
    for start_s, end_s in gaps_s:
        audio.samples[0, round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = 0
    values = analyze_heart(
        replace(audio, gaps_s=gaps_s if told else ()), kind="chest"
    ).result.to_dict()
    assert (values["rhythm"], values["pauses"]) == ("regular", [])
    assert values["sdnn_ms"] < 10
    assert [span["reason"] for span in values["bad_spans"]].count("gap") == 3


def test_a_short_recording_asks_for_a_longer_one():
    values = analyze(heart(duration_s=8).audio.samples[0]).result.to_dict()
    assert values["rhythm"] == "unknown"
    assert "60 s" in values["rhythm_reason"]


def test_real_rhythms_of_people_left_out_of_training(shared_data, tmp_path):
    voices, minutes = (
        voices_of(EvaluationJob(shared_data, tmp_path)),
        load_minutes(shared_data, "test"),
    )
    calls = {
        rhythm: [run_trial(m, voices, 0).result.rhythm for m in minutes[::2] if m.rhythm == rhythm]
        for rhythm in ("af", "sinus")
    }
    assert calls["af"].count("possible_af") >= 0.8 * len(calls["af"]) > 0
    assert "regular" not in calls["af"]
    assert calls["sinus"].count("regular") >= 0.8 * len(calls["sinus"]) > 0


def test_fast_fibrillation_that_once_lost_its_faint_beats(shared_data):
    result = ml.analyze(shared_data.parent / "failing" / "sound" / "ear_fast_af.flac", kind="ear")
    assert result["rhythm"] == "possible_af"
    assert result["heart_rate_bpm"] == pytest.approx(117, abs=5)


def test_a_pulse_alone_gives_a_rate_and_a_rhythm_and_no_heart_sounds():
    rng = np.random.default_rng(2)
    beats_s = np.cumsum(rhythms.fibrillating_intervals(rng, 70, 0.85))
    sound = simulate_ear_pulse(beats_s, np.full(70, 0.3), 55 * RATE_HZ, RATE_HZ, rng)
    sound += rng.normal(0, 0.02, len(sound))
    outcome = analyze(sound, kind="ear")
    values = outcome.result.to_dict()
    assert (values["heard"], values["rhythm"], values["murmur"]) == (
        "pulse",
        "possible_af",
        "unknown",
    )
    assert values["s1_s"] is values["s2_s"] is values["systole_ms"] is None
    assert len(values["beats_s"]) == pytest.approx(np.sum(beats_s < 55), abs=2)
    assert "reconstruction" not in outcome.result.versions
    live = read_live(Audio.mono(sound[: 6 * RATE_HZ], RATE_HZ), kind="ear")
    assert live.heart_rate_bpm
    assert live.s1_s == live.s2_s == ()


def test_the_pulse_that_was_once_taken_for_footsteps(shared_data):
    result = ml.analyze(
        shared_data.parent / "failing" / "sound" / "ear_infrasound.flac", kind="ear"
    )
    assert result["heart_rate_bpm"] == pytest.approx(72, abs=2)
    assert (result["murmur"], result["s1_s"]) == ("unknown", None)


@pytest.mark.parametrize("under_12_hz", [False, True])
def test_real_in_ear_pulses_as_wav_wfdb_and_edf(shared_data, tmp_path, under_12_hz):
    for record in load_traced(shared_data):
        sound = record.read(1000).astype(float)
        if under_12_hz:
            sound = signal.sosfiltfilt(signal.butter(4, 12, fs=1000, output="sos"), sound)
        both = {"ECG": np.sin(np.arange(len(sound))), "Left ear": sound}
        soundfile.write(tmp_path / "a.wav", sound, 1000)
        wfdb.wrsamp(
            "a",
            1000,
            ["mV"] * 2,
            list(both),
            np.transpose([*both.values()]),
            fmt=["16"] * 2,
            write_dir=str(tmp_path),
        )
        edfio.Edf([edfio.EdfSignal(x, 1000, label=name) for name, x in both.items()]).write(
            tmp_path / "a.edf"
        )
        for name, channels in (("a.wav", []), ("a.hea", ["Left ear"]), ("a.edf", ["Left ear"])):
            result = ml.analyze(tmp_path / name, kind="ear", channels=channels)
            assert (result["murmur"], result["s2_s"]) == ("unknown", None)
            assert result["heart_rate_bpm"] == pytest.approx(record.ecg_rate_bpm, abs=2), (
                record.name
            )
            assert result["murmur"] == "unknown"
    assert "Left ear" in ml.analyze(tmp_path / "a.edf", kind="ear")["message"]


def test_walking_is_never_a_heart_rate(tmp_path):
    rows = walking_table(EvaluationJob(tmp_path, tmp_path, limit=12)).rows
    assert [row[1:] for row in rows] == [[12, 0]] * 3
