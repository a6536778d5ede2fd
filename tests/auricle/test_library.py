"""`import auricle`, as a researcher uses it."""

import doctest
import io
import json
import os
import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError
from importlib import import_module

import numpy as np
import pytest
import soundfile

import auricle
from signals.simulate.heart import simulate_heart
from telehealth.cli import main
from tests.stack import ROOT

HEART = simulate_heart(duration_s=15, rate_hz=4000, heart_rate_bpm=72, seed=5)
PCM = np.round(HEART.audio.samples[0] * 2**15).astype(np.int16)


@pytest.fixture(scope="module")
def chest():
    return auricle.analyze(PCM, rate_hz=4000, kind="chest")


@pytest.fixture
def file(tmp_path):
    soundfile.write(path := tmp_path / "heart.wav", PCM, 4000)
    return path


def printed(capsys, *arguments):
    main(["analyze", "--json", *map(str, arguments)])
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("module", ["", ".analyzing", ".examples", ".results"])
def test_the_docstrings_examples_run(module):
    failed, tried = doctest.testmod(import_module(f"auricle{module}"))
    assert (failed, tried > 0) == (0, True)


def test_it_loads_neither_django_nor_pytorch_and_leaves_no_file(tmp_path):
    script = (
        "import sys, auricle; samples, rate_hz = auricle.example('ear', duration_s=15);"
        "result = auricle.analyze(samples, rate_hz=rate_hz, kind='ear'); print(result);"
        "print({'django', 'torch', 'telehealth'} & set(sys.modules))"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert b"Regular rhythm" in said
    assert said.endswith(b"set()\n")
    assert not list(tmp_path.iterdir())


def test_the_result_is_the_commands_and_every_key_is_an_attribute(file, capsys, tmp_path):
    options = {"sensor": "phone", "age_years": 5, "place": "mitral", "out": tmp_path / "out"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    result = auricle.analyze(file, kind="chest", **options)
    assert result.to_dict() == printed(capsys, "--kind=chest", *flags, file)
    assert all(hasattr(result, key) for key in result.to_dict())
    assert soundfile.info(result.output).duration == 15
    with pytest.raises(FrozenInstanceError):
        result.murmur = "absent"


def test_every_flag_of_the_command_is_an_option(capsys):
    with pytest.raises(SystemExit):
        main(["analyze", "--help"])
    words = capsys.readouterr().out.replace("[", " ").replace("]", " ").split()
    flags = {word[2:].replace("-", "_") for word in words if word.startswith("--")}
    own = {"help", "kind", "json", "together", "csv", "plot", "jobs"}
    assert [flag for flag in flags - own if flag not in auricle.analyze.__doc__] == []


def test_an_array_and_an_open_file_give_what_the_path_does(file, chest):
    written = io.BytesIO()
    written.write(file.read_bytes())
    with file.open("rb") as opened:
        results = [auricle.analyze(one, kind="chest") for one in (file, opened, written)]
    assert [result.file for result in results] == [str(file), str(file), None]
    assert all(result.to_dict() | {"file": None} == chest.to_dict() for result in results)


@pytest.mark.parametrize(
    ("samples", "rate_hz"),
    [
        (PCM.tolist(), 4000),
        (1e-6 * PCM + 5, 4000.0),
        (np.array([PCM, 0 * PCM]), 4000),
        (np.column_stack([0 * PCM, PCM]), np.int64(4000)),
        (PCM, 4000.5),
        (HEART.audio.resampled(500).samples, 500),
    ],
    ids=["list", "volts", "rows", "columns", "fractional rate", "slow rate"],
)
def test_any_form_of_array_is_taken_and_left_unchanged(samples, rate_hz):
    before = np.copy(samples)
    result = auricle.analyze(samples, rate_hz=rate_hz, kind="chest")
    assert result.heart_rate_bpm == pytest.approx(72, abs=1)
    assert np.array_equal(samples, before)


def test_lost_samples_are_a_gap_and_no_pause():
    lost = np.ma.masked_array(PCM, mask=np.abs(np.arange(len(PCM)) / 4000 - 7) < 1.5)
    for samples in (lost, lost.astype(float).filled(np.nan)):
        result = auricle.analyze(samples, rate_hz=4000, kind="chest")
        assert "gap" in {span.reason for span in result.bad_spans}
        assert not result.pauses


@pytest.mark.parametrize(
    ("recording", "options", "words"),
    [
        (PCM, {}, "needs its sampling rate"),
        (PCM, {"rate_hz": 0}, "positive number"),
        (PCM * 1j, {"rate_hz": 4000}, "real numbers"),
        (None, {"rate_hz": 4000}, "real numbers"),
        (np.zeros((2, 2, 9)), {"rate_hz": 4000}, "one axis or two"),
        (io.StringIO("RIFF"), {}, "binary mode"),
        ("a.wav", {"rate_hz": 4000}, "goes with an array"),
        ("a.wav", {"kind": "lung"}, "Choose one of: ear"),
        ("a.wav", {"path_length_m": 0.5}, "no option 'path_length_m'"),
        ("a.wav", {"kind": "aog", "path_length_m": 55}, "give 0.55"),
        ("a.wav", {"place": "apex"}, "Choose from: aortic"),
        ("a.wav", {"age_years": -1}, "0 to 130"),
    ],
)
def test_a_wrong_argument_is_named(recording, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        auricle.analyze(recording, **{"kind": "chest"} | options)


@pytest.mark.parametrize("kind", ["ear", "aog", "fit"])
@pytest.mark.parametrize("samples", [[], np.full(20_000, np.nan), np.zeros(20_000)])
def test_a_useless_recording_says_why_and_can_still_be_shown(kind, samples):
    result = auricle.analyze(samples, rate_hz=4000, kind=kind)
    assert result.status != "ok"
    assert "internal" not in result.codes["message"]["code"]
    assert result.message in str(result)
    assert result.plot().to_json()
    assert kind == "fit" or result.beat_table().empty


def test_the_table_brackets_each_sound(chest):
    table = chest.beat_table()
    assert table["s1_s"].tolist() == list(chest.s1_s)
    whole = table.dropna()
    assert len(whole) >= len(HEART.s1_s) - 2
    in_order = whole[["s1_start_s", "s1_s", "s1_end_s", "s2_start_s", "s2_s", "s2_end_s"]]
    assert (np.diff(in_order.to_numpy().ravel()) > 0).all()
    for name, true_s in (("s1", HEART.s1_s), ("s2", HEART.s2_s)):
        start_s, end_s = (
            whole[f"{name}_{edge}_s"].to_numpy()[:, None] for edge in ("start", "end")
        )
        assert (((start_s < true_s) & (true_s < end_s)).sum(axis=1) == 1).all()
        assert (end_s - start_s).max() < 0.2
    assert whole["systole_ms"].median() == pytest.approx(chest.systole_ms, abs=2)


def test_the_waves_and_the_picture_are_arrays_that_survive_pickling(chest):
    result = pickle.loads(pickle.dumps(chest))
    heard = HEART.audio.resampled(result.wave_rate_hz).samples[0]
    assert np.corrcoef(result.waves["raw"], heard)[0, 1] > 0.999
    assert np.corrcoef(result.waves["pcg"], heard)[0, 1] > 0.9
    picture = result.beat_picture
    assert picture.rise_db.shape == (len(picture.bands_hz), len(picture.time_ms))


def test_a_notebook_shows_what_was_found_and_no_markup_from_a_name(tmp_path):
    samples, rate_hz = auricle.example("chest", rhythm="pause", duration_s=20)
    soundfile.write(path := tmp_path / "<b>.wav", samples, rate_hz)
    result = auricle.analyze(path, kind="chest")
    shown = result._repr_html_()
    assert all(words in shown for words in ("Pause of 4.5 s", "&lt;b&gt;", "not a cleared"))
    assert [shape.name for shape in result.plot().layout.shapes] == ["Pause"]


def test_an_examination_is_the_commands(file, capsys):
    places = ("aortic", "mitral")
    person = auricle.examine(auricle.analyze(file, kind="chest", place=one) for one in places)
    flags = ("--kind=chest", "--together", "--place=aortic,mitral")
    assert person.to_dict() == printed(capsys, *flags, file, file)
    assert "pcg" in person.recordings[1].waves
    assert str(person).startswith("All together: ok")


def test_a_fit_check_compares_arrays():
    (mine, rate_hz), (other, _) = (auricle.example("fit", seed=seed) for seed in (1, 2))
    results = [
        auricle.analyze(one, rate_hz=rate_hz, kind="fit", enrol=[mine]) for one in (mine, other)
    ]
    assert results[0].earprint_distance < results[1].earprint_distance
    assert [trace.name for trace in results[0].plot().data] == ["left", "right"]
