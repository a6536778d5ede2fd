import doctest

import numpy as np
import pytest
import soundfile

import ml.analysis
from ml.core.report import EvaluationJob
from ml.core.result import Result
from ml.core.runtime import WeightsError, write_manifest
from ml.datasets.chest import load_circor
from ml.datasets.noise import load_noise
from ml.heart import wording
from ml.heart.evaluation.outside import real_cycles_table
from ml.heart.evaluation.scores import BeatCount, count_beats
from ml.heart.live import read_live
from signals.audio import Audio, resample
from signals.pcg.filters import band_pass
from signals.pcg.labels import Source
from signals.simulate.distractors import SIMULATED_SOURCES
from tests.ml.heart.hearts import RATE_HZ, analyze, heard_at, heart, noise


@pytest.mark.parametrize("kind", ["chest", "ear"])
@pytest.mark.parametrize(
    ("bpm", "flags"), [(30, ["slow"]), (72, []), (140, ["fast"]), (220, ["fast"])]
)
def test_rate_and_beats_from_30_to_220_bpm(kind, bpm, flags):
    simulated = heart(bpm)
    outcome = analyze(heard_at(kind, simulated), kind=kind)
    assert outcome.result.heart_rate_bpm == pytest.approx(bpm, abs=2)
    assert outcome.result.rhythm_flags == tuple(flags)
    for key, true_s in (("s1_s", simulated.s1_s), ("s2_s", simulated.s2_s)):
        errors_s = np.abs(np.subtract.outer(true_s, outcome.result.to_dict()[key])).min(axis=1)
        assert np.mean(errors_s < 0.06) > 0.9
    assert outcome.sound.duration_s == pytest.approx(15)


def test_an_irregular_rhythm_is_flagged_and_measured():
    simulated = heart(85, irregular=True)
    values = analyze(simulated.audio.samples[0]).result.to_dict()
    assert values["rhythm_flags"] == ["irregular"]
    assert values["sdnn_ms"] == pytest.approx(1000 * np.diff(simulated.s1_s).std(ddof=1), rel=0.1)


def test_a_burst_of_noise_is_marked_and_left_out_of_the_variability():
    sound = heart(duration_s=24).audio.samples[0].copy()
    before = analyze(sound).result.to_dict()
    sound[10 * RATE_HZ : 14 * RATE_HZ] = np.random.default_rng(0).normal(0, 0.5, 4 * RATE_HZ)
    after = analyze(sound).result.to_dict()
    assert any(span["start_s"] < 10.5 and span["end_s"] > 13.5 for span in after["bad_spans"])
    assert not [time_s for time_s in after["s1_s"] if 10.5 < time_s < 13.5]
    assert after["rmssd_ms"] == pytest.approx(before["rmssd_ms"], rel=0.2)


@pytest.mark.parametrize("timing", ["holosystolic", "late-systolic", "diastolic"])
def test_a_murmur_is_found_timed_and_plotted(timing):
    outcome = analyze(heart(murmur=timing).audio.samples[0])
    assert outcome.result.murmur_probability > 0.5
    assert outcome.result.murmur_timing == timing
    plot = outcome.plots["beat_picture"]
    rise_db = np.array(plot["rise_db"])[plot["bands_hz"].index(170)]
    systole_db, diastole_db = (
        np.interp(share * plot["systole_ms"], plot["time_ms"], rise_db) for share in (0.75, 1.35)
    )
    assert (diastole_db > systole_db) == (timing == "diastolic")
    assert "murmur" not in " ".join([outcome.result.message, *outcome.result.warnings])


@pytest.mark.parametrize("kind", ["chest", "ear"])
@pytest.mark.parametrize("source", [*SIMULATED_SOURCES, None])
def test_no_heart_gives_advice_and_no_numbers(kind, source):
    outcome = analyze(noise(source) if source else np.full(10_000, 0.3), kind=kind)
    assert outcome.result.status == "poor_signal"
    assert "record again" in outcome.result.message
    given = {key for key, value in outcome.result.to_dict().items() if value}
    assert given - {
        "bad_spans",
        "distinct_channels",
        "codes",
        *vars(Result(status="ok", message="")),
    } == {"murmur", "murmur_reason", "systole", "diastole", "rhythm", "rhythm_reason"}
    assert outcome.result.murmur == outcome.result.rhythm == "unknown"
    assert outcome.result.systole.murmur == outcome.result.diastole.murmur == "unknown"


@pytest.mark.parametrize("kind", ["chest", "ear"])
def test_real_clocks_and_speech_are_refused(shared_data, kind):
    for record in load_noise(shared_data, "test"):
        if record.category in ("clock_tick", "speech"):
            assert analyze(record.read(RATE_HZ), kind=kind).result.status == "poor_signal", (
                record.name
            )


def test_four_sites_each_get_a_result_and_the_patient_gets_the_worst():
    normal, murmur = (heart(murmur=each).audio.samples[0] for each in (None, "holosystolic"))
    outcome = analyze(normal, noise(Source.ENGINE), 0 * normal, murmur)
    tracks = outcome.result.to_dict()["tracks"]
    assert [track["status"] for track in tracks] == ["ok", "poor_signal", "poor_signal", "ok"]
    assert tracks[0]["murmur_probability"] < 0.5 < tracks[3]["murmur_probability"]
    assert outcome.result.murmur_probability == tracks[3]["murmur_probability"]
    assert [track["murmur"] for track in tracks] == ["absent", "unknown", "unknown", "present"]
    assert (outcome.result.murmur, outcome.result.findings) == ("present", ("systolic_murmur",))
    assert outcome.result.to_dict()["evidence"][0]["channel"] == 3
    assert tracks[3]["site"] == "mitral"
    assert wording.SITE_MISSED.fill(track=2) in outcome.result.warnings
    assert outcome.sound.samples.any(axis=1).tolist() == [True, True, False, True]


@pytest.mark.parametrize("kind", ["chest", "ear"])
def test_rate_level_polarity_offset_and_spare_channels_change_nothing(kind):
    sound = heard_at(kind, heart())
    other = 0.02 - 0.01 * resample(sound, RATE_HZ, 44100)
    plain = analyze(sound, kind=kind).result.to_dict()
    varied = analyze(0 * other, other, other, kind=kind, rate_hz=44100).result.to_dict()
    assert varied["tracks"] is None
    for key in ("s1_s", "s2_s", "murmur_probability", "abnormal_probability", "anomaly_score"):
        assert varied[key] == pytest.approx(plain[key], abs=0.02), key


def test_the_ear_says_when_a_murmur_cannot_be_judged():
    sound = heard_at("ear", heart())
    assert analyze(sound, kind="ear").result.murmur_probability < 0.5
    muffled = band_pass(band_pass(sound, RATE_HZ, 10, 50), RATE_HZ, 10, 50)
    hiss = np.random.default_rng(0).normal(0, 0.15 * muffled.std(), len(sound))
    outcome = analyze(muffled + hiss, kind="ear")
    assert outcome.result.status == "ok"
    assert outcome.result.murmur_probability is None
    assert {wording.MURMUR_INAUDIBLE["ear"], wording.EAR_UNVALIDATED} <= {*outcome.result.warnings}


def test_the_better_ear_is_used():
    outcome = analyze(noise(Source.RUBBING), heard_at("ear", heart()), kind="ear")
    assert outcome.result.heart_rate_bpm == pytest.approx(72, abs=1)


def test_real_ear_cycles_have_their_rate_and_their_sounds_in_order(shared_data, tmp_path):
    rows = real_cycles_table(EvaluationJob(shared_data, tmp_path)).rows
    assert len(rows) == 2
    for _, status, true_bpm, measured_bpm, s1_lag_ms, s2_lag_ms in rows:
        assert status == "ok"
        assert measured_bpm == pytest.approx(true_bpm, abs=2)
        assert max(abs(s1_lag_ms), abs(s2_lag_ms)) < 100


def test_teaching_recordings_are_accepted(shared_data):
    paths = sorted((shared_data / "michigan").glob("*.flac"))
    assert paths
    for path in paths:
        sound, rate_hz = soundfile.read(path)
        values = analyze(sound[: 12 * rate_hz], rate_hz=rate_hz).result.to_dict()
        assert values["systole_ms"], path.name
        assert 250 < values["systole_ms"] < 400 < values["diastole_ms"], path.name


def test_beats_of_people_left_out_of_training(shared_data):
    total = BeatCount()
    for record in load_circor(shared_data, "test")[::12]:
        values = analyze(record.read(RATE_HZ)).result.to_dict()
        total += count_beats(values["s1_s"] or [], values["s2_s"] or [], record.states())
    assert total.f1 > 0.93


def test_bad_input_is_an_error_that_names_the_cause():
    assert "3 s limit" in analyze(np.ones(RATE_HZ)).result.message
    assert "not numbers" in analyze(np.full(4 * RATE_HZ, np.nan)).result.message
    with pytest.raises(ValueError, match="ear or chest"):
        analyze(np.ones(4 * RATE_HZ), kind="wrist")


def test_damaged_weights_are_a_clear_error(tmp_path, monkeypatch):
    path = tmp_path / "beats.onnx"
    path.write_bytes(b"a whole download")
    write_manifest(path)
    path.write_bytes(b"a whole")
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    with pytest.raises(WeightsError, match=r"beats\.onnx is damaged"):
        analyze(heart().audio.samples[0])


@pytest.mark.parametrize("kind", ["chest", "ear"])
@pytest.mark.parametrize("window_s", [3, 8])
def test_a_live_window_gives_the_rate(kind, window_s):
    simulated = heart(duration_s=window_s)
    reading = read_live(Audio.mono(heard_at(kind, simulated), RATE_HZ), kind=kind)
    assert reading.quality == "good"
    assert reading.heart_rate_bpm == pytest.approx(72, abs=3)
    assert reading.s1_s[:3] == pytest.approx(simulated.s1_s[:3], abs=0.05)


@pytest.mark.parametrize(
    ("sound", "coaching"),
    [
        (np.zeros(0), "Listening"),
        (np.zeros(5 * RATE_HZ), "No sound"),
        (noise(Source.MOVEMENT, 8), "Sit down"),
    ],
)
def test_a_poor_live_window_coaches_and_gives_no_numbers(sound, coaching):
    reading = read_live(Audio.mono(sound, RATE_HZ), kind="ear")
    assert (reading.quality, reading.heart_rate_bpm, reading.s1_s) == ("poor", None, ())
    assert coaching in reading.coaching


def test_the_example_in_the_docstring_of_analyze_runs():
    assert doctest.testmod(ml.analysis) == (0, 5)
