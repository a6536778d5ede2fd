import json
import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from ml.heart.result import HeartResult
from signals.simulate.heart import simulate_heart
from signals.simulate.sonar import simulated_exam
from telehealth.cli import main
from tests.audio_files import encode
from tests.record_files import write_wfdb
from tests.stack import ROOT

HEART = simulate_heart(duration_s=10, rate_hz=4000, heart_rate_bpm=72, seed=5)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("heart.wav", HEART.audio.samples[0], 4000)

    def run_json(*arguments):
        status = main(["analyze", "--json", *map(str, arguments)])
        return status, [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run_json


def test_a_bad_file_does_not_stop_the_rest(run, tmp_path):
    (tmp_path / "empty.wav").touch()
    soundfile.write("silent.wav", np.zeros(40_000), 4000)
    files = ["empty.wav", "./heart.wav", "absent.wav", "silent.wav"]
    status, results = run("--kind", "chest", *files)
    assert status == 1
    assert [result["file"] for result in results] == files
    assert [result["status"] for result in results] == ["error", "ok", "error", "poor_signal"]
    for result in (results[0], results[3]):
        assert result["message"]
        assert {result["murmur"], result["rhythm"]} <= {None, "unknown"}
        assert all(figure.text is None for figure in HeartResult.from_stored(result).figures())
    assert run("--kind", "chest", "heart.wav", "silent.wav")[0] == 0


@pytest.mark.parametrize("kind", ["chest", "ear"])
def test_every_form_gives_the_same_result(run, kind):
    def at(rate_hz):
        return HEART.audio.resampled(rate_hz).samples[0]

    soundfile.write("low.flac", at(1000), 1000)
    soundfile.write("byte.wav", at(8000), 8000, "PCM_U8")
    soundfile.write("faint.wav", 0.2 - 1e-3 * at(96_000), 96_000, "FLOAT")
    soundfile.write("wide.aiff", np.transpose([0 * at(44_100), at(44_100), at(44_100)]), 44_100)
    encode("phone.mp4", at(48_000), 48_000, container="mp4", codec="aac", video=True)
    encode("tab.webm", at(48_000), 48_000, container="webm", codec="libopus")
    encode("song.mp3", at(44_100), 44_100, container="mp3", codec="libmp3lame")
    forms = ["low.flac", "byte.wav", "faint.wav", "wide.aiff", "phone.mp4", "tab.webm", "song.mp3"]
    _, (expected, *results) = run("--kind", kind, "heart.wav", *forms)
    assert expected["heart_rate_bpm"] == pytest.approx(72, abs=2)
    for result in results:
        assert result["heart_rate_bpm"] == pytest.approx(expected["heart_rate_bpm"], abs=0.5)
        inner = [time for time in result["s1_s"] if 0.3 < time < 9.7]
        assert inner == pytest.approx([t for t in expected["s1_s"] if 0.3 < t < 9.7], abs=0.015)


def test_outputs_are_aligned_and_never_replace_each_other(run, tmp_path):
    (tmp_path / "other").mkdir()
    soundfile.write("other/heart.flac", HEART.audio.samples[0, :24_000], 4000)
    _, results = run("--kind", "chest", "--out", "new/out", "heart.wav", "other/heart.flac")
    written = [result["output"] for result in results]
    assert written == ["new/out/heart.pcg.wav", "new/out/heart-2.pcg.wav"]
    assert [soundfile.info(path).duration for path in written] == [10, 6]
    sound, rate_hz = soundfile.read(written[0])
    assert abs(np.corrcoef(sound, HEART.audio.resampled(rate_hz).samples[0])[0, 1]) > 0.8


def test_an_artery_exam_with_its_table(run):
    exam = simulated_exam(rate_hz=48_000, duration_s=15, pwv_m_s=7, path_length_m=0.5)
    soundfile.write("exam.wav", exam.samples.T, 48_000)
    _, (result,) = run("--kind", "aog", "--path-length-m", "0,5", "--out", ".", "exam.wav")
    assert result["pwv_m_s"] == pytest.approx(7, abs=0.5)
    assert np.genfromtxt("exam.aog.csv", delimiter=",", names=True)["time_s"][-1] > 14
    with pytest.raises(SystemExit, match="2"):
        run("--kind", "aog", "--path-length-m", "55", "exam.wav")


def test_the_summary_needs_no_server_database_or_training_code(run, tmp_path):
    script = (
        "import sys; from telehealth.cli import main; status = main(sys.argv[1:]);"
        "sys.exit(status or len({'django', 'torch'} & set(sys.modules)))"
    )
    ended = subprocess.run(
        [sys.executable, "-c", script, "analyze", "--kind", "ear", "heart.wav"],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    assert "Heart rate" in ended.stdout
    assert "not a cleared medical device" in ended.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["heart.wav"]


@pytest.mark.parametrize(("exam", "channels"), [("aog", 2), ("fit", 1)])
def test_probe_writes_its_sound(tmp_path, exam, channels):
    assert main(["probe", exam, str(tmp_path / "probe.wav")]) == 0
    written = soundfile.info(tmp_path / "probe.wav")
    assert (written.samplerate, written.channels) == (48_000, channels)
    assert main(["probe", exam, str(tmp_path / "no" / "probe.wav")]) == 1


def test_a_records_channel_is_chosen_by_name_and_findings_are_in_words(run, tmp_path, capsys):
    sound = HEART.audio.samples[0]
    write_wfdb(tmp_path / "one.hea", {"ECG": sound[::-1], "Chest": sound}, HEART.audio.rate_hz)
    status, (result,) = run("--kind", "chest", "one.hea")
    assert (status, result["channel_names"]) == (1, ["ECG", "Chest"])
    assert main(["analyze", "--kind", "chest", "--channel", "chest", "one.hea"]) == 0
    assert "No murmur heard" in capsys.readouterr().out
