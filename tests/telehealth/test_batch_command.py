"""`auricle example`, and `auricle analyze` over folders."""

import csv
import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import pytest
import soundfile

from ml.analysis import PIPELINES
from ml.heart.examination import HeartExamination
from signals.decode.folders import find_recordings
from telehealth.cli import batch, main
from tests.record_files import write_wfdb
from tests.stack import ROOT

pytestmark = pytest.mark.sqlite_only


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("study/later").mkdir(parents=True)
    assert main(["example", "chest", "study/a.wav", "--duration-s=15"]) == 0
    assert main(["example", "chest", "study/later/a.wav", "--duration-s=15", "--murmur"]) == 0
    for name in ("=bad.wav", "notes.txt", "._a.wav"):
        Path("study", name).write_text("no sound")
    capsys.readouterr()


def analyze(*arguments):
    return main(["analyze", "--kind=chest", *arguments])


def rows(path="table.csv"):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def in_own_process(*arguments, before="", **options):
    script = f"import sys; from telehealth.cli import main\n{before}\nsys.exit(main(sys.argv[1:]))"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", script, "analyze", "--kind=chest", *arguments]
    return subprocess.run(command, env=environment, text=True, stdout=subprocess.PIPE, **options)


def test_a_folder_gives_one_row_a_file_and_a_bad_one_says_why(capsys):
    Path("empty").mkdir()
    assert analyze("--csv=table.csv", "study", "empty") == 1
    bad, healthy, murmur, empty = rows()
    assert (bad["file"], bad["status"], bad["murmur"]) == ("study/=bad.wav", "error", "")
    assert "not an audio file" in bad["message"]
    assert (healthy["murmur"], float(healthy["heart_rate_bpm"])) == (
        "absent",
        pytest.approx(72, abs=1),
    )
    assert (murmur["findings"], json.loads(murmur["systole"])["murmur"]) == (
        "systolic_murmur",
        "present",
    )
    assert empty["message"] == "This folder holds no recordings."
    assert "Wrote table.csv: 2 error, 2 ok." in capsys.readouterr().out


def test_a_name_is_never_a_formula_and_need_not_be_unicode():
    names = ["=1+1.wav", os.fsdecode(b"\xff.wav")]
    analyze("--csv=table.csv", "--plot=page.html", *names)
    assert [row["file"] for row in rows()] == ["'=1+1.wav", "\\udcff.wav"]


def test_several_processes_give_the_same_in_the_same_order_under_a_progress_bar(capsys):
    arguments = ("--json", "--out=study/out", "study")
    analyze(*arguments)
    screen, terminal = os.openpty()
    sized = "import termios; termios.tcsetwinsize(2, (24, 80))"
    ended = in_own_process("--jobs=2", *arguments, before=sized, stderr=terminal)
    os.close(terminal)
    with open(screen, "rb", buffering=0) as shown:
        assert b"/3 [" in shown.read(4096)
    assert (ended.returncode, ended.stdout) == (1, capsys.readouterr().out)
    assert sorted(os.listdir("study/out")) == ["a-2.pcg.wav", "a.pcg.wav"]


def test_a_process_that_dies_is_named():
    dying = "import os, multiprocessing, telehealth.cli.batch as batch\n"
    dying += "multiprocessing.set_start_method('fork')\n"
    dying += "batch.analyze_file = lambda *_, **__: os._exit(9)"
    ended = in_own_process("--jobs=2", "study", before=dying, stderr=subprocess.PIPE)
    assert ended.returncode == 1
    assert "a process died at study/=bad.wav" in ended.stderr


def test_an_interrupted_run_keeps_its_rows(monkeypatch):
    analyze_file = batch.analyze_file

    def until_the_last(file, *arguments, **options):
        if "later" in file:
            raise KeyboardInterrupt
        return analyze_file(file, *arguments, **options)

    monkeypatch.setattr(batch, "analyze_file", until_the_last)
    assert analyze("--csv=table.csv", "study") == 130
    assert [row["status"] for row in rows()] == ["error", "ok"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("analyze --kind=chest --csv study/a.wav study/later/a.wav", "would replace the recording"),
        (
            "analyze --kind=chest --plot study/a.wav study/later/a.wav",
            "would replace the recording",
        ),
        ("analyze --kind=chest --csv study study", "cannot write study"),
        ("analyze --kind=chest --jobs 0 study", "from 1 to"),
        ("analyze --kind=chest --place aortic,mitral study", "2 places for 3 files"),
        ("example ear study/=bad.wav", "is not an example"),
        ("example aog study/a.wav --murmur", "--murmur does not go with aog"),
        ("example ear study/a.wav --heart-rate-bpm 900", "from 40 to 150"),
        ("example ear study/a.wav --grade soft", "needs a murmur"),
    ],
)
def test_a_slip_is_refused_at_once_and_nothing_is_lost(arguments, words, capsys):
    before = {path: path.read_bytes() for path in Path("study").rglob("*.*")}
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split())
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize(
    ("arguments", "found"),
    [
        ("ear --rhythm fibrillation", "Possible atrial fibrillation"),
        ("chest --murmur diastolic", "Diastolic murmur"),
        ("aog --pwv-m-s 10 --duration-s 15", "Pulse wave velocity"),
        ("fit --seal open", "not in"),
    ],
)
def test_an_example_replaces_another_and_says_how_to_analyse_it(arguments, found, capsys):
    kind, *options = arguments.split()
    assert main(["example", kind, "study/a.wav", *options]) == 0
    _, *command = capsys.readouterr().out.splitlines()[-1].split()
    assert main(command) == 0
    assert found in capsys.readouterr().out


def test_a_header_and_the_sound_that_it_describes_are_one_recording():
    sound, rate_hz = soundfile.read("study/a.wav")
    for name in ("a", "b"):
        write_wfdb(Path(f"study/{name}.hea"), {"PCG": sound}, rate_hz)
    Path("study/later/a.wav").rename("study/later/unnamed")
    for prefer_records, first in ((False, "a.wav"), (True, "a.hea")):
        found = find_recordings(Path("study"), prefer_records=prefer_records)
        assert [path.name for path in found] == ["=bad.wav", first, "b.hea", "unnamed"]


def test_help_and_a_heart_load_only_what_they_need():
    listing = "import atexit; atexit.register(lambda: print(*sys.modules))"
    never = {"django", "torch", "av", "pandas", "plotly", "tqdm", "scipy.signal", "scipy.stats"}
    for arguments, unneeded in (
        (["--help"], {"scipy.special", "scipy.fft", "scipy.ndimage", "onnxruntime"}),
        (["--kind=ear", "study/a.wav"], set()),
    ):
        ended = in_own_process(*arguments, before=listing, check=True)
        assert not (never | unneeded) & set(ended.stdout.split()), arguments


def test_the_manual_has_every_flag_and_key(capsys):
    for command in ("analyze", "example", "probe"):
        with suppress(SystemExit):
            main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+[a-z]", capsys.readouterr().out)) - {"--help"}
    page = (ROOT / "docs/command.md").read_text()
    assert {flag for flag in flags if flag not in page} == set()
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    types = [HeartExamination, *(pipeline.result_type for pipeline in PIPELINES.values())]
    keys = {one.name for each in types for one in fields(each)} | {"codes", "output", "picture"}
    assert {key for key in keys if f"`{key}`" not in manual} == set()
