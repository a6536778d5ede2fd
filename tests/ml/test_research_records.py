import csv

import numpy as np
import pytest

from ml.datasets.pairs import load_pairs
from ml.datasets.research import load_research_records
from ml.datasets.roles import RoleNames, assign_roles
from ml.reconstruction.evaluation.records.pieces import match_beats
from signals.decode import ChannelChoiceError
from signals.simulate.heart import simulate_heart
from telehealth.cli import main
from tests.record_files import write_edf, write_wfdb


def simulated(bpm):
    """The ear, the ECG and the chest of one heart, at 1 kHz."""
    heart = simulate_heart(duration_s=15, rate_hz=1000, heart_rate_bpm=bpm, seed=bpm)
    chest, time_s = heart.audio.samples[0], np.arange(15_000) / 1000
    ecg = sum(np.exp(-(((time_s - s1_s + 0.05) / 0.012) ** 2)) for s1_s in heart.s1_s)
    return np.convolve(chest, np.hanning(15), "same"), ecg, chest


def rows(path):
    with path.open() as file:
        return {row["Person"]: row for row in csv.DictReader(file)}


def test_one_command_scores_each_person_and_counts_refusals_as_misses(tmp_path, capsys):
    ear, ecg, chest = simulated(70)
    for name, sound in [("HC_2_1", ear), ("HFC_102_1", 0 * ear), ("HC_3_1", ear)]:
        signals = {"ECG": ecg, "earbud_left": sound, "Stethoscope": chest}
        write_wfdb(tmp_path / f"data/{name}/{name}.hea", signals, 1000)
    (tmp_path / "data/HC_3_1/HC_3_1.dat").unlink()
    write_edf(tmp_path / "HC_4_1.edf", [("In-ear", ear, 1000), ("PCG", chest, 1000)])
    (tmp_path / "RECORDS").write_text("data/HC_2_1/HC_2_1\ndata/HC_9_1/HC_9_1\n")

    out = tmp_path / "out"
    assert main(["evaluate", "records", "--data", str(tmp_path), "--out", str(out)]) == 0

    beats, sounds = rows(out / "records_beats.csv"), rows(out / "records_reconstruction.csv")
    assert list(beats) == ["HC_2", "HC_4", "HFC_102", "All"]
    for person in ("HC_2", "HC_4"):
        assert float(beats[person]["Beat F1"]) > 0.9
        assert float(sounds[person]["Match"]) > 0.6
    assert float(beats["HFC_102"]["Beat F1"]) == float(sounds["HFC_102"]["Match"]) == 0
    assert float(beats["All"]["Rate within 5 bpm"]) == pytest.approx(2 / 3)
    said = capsys.readouterr().err
    for words in ("Ear: earbud_left. ECG: ECG.", "HC_3_1.dat is missing", "HC_9_1"):
        assert words in said


def test_unknown_names_are_listed_and_flags_settle_them(tmp_path, capsys):
    ear, ecg, _ = simulated(90)
    write_wfdb(tmp_path / "a_1.hea", {"ch1": ear, "ch2": -ecg}, 1000)
    command = ["evaluate", "records", "--data", str(tmp_path), "--out", str(tmp_path)]
    assert main(command) == 1
    assert "--ear. Choose from: ch1, ch2" in capsys.readouterr().err
    assert main([*command, "--ear", "CH1", "--ecg", "ch2"]) == 0
    assert float(rows(tmp_path / "records_beats.csv")["a"]["Rate error bpm"]) < 2


@pytest.mark.parametrize(
    ("names", "ears", "ecg", "stethoscope"),
    [
        ("LeftEar,RightEar,Heart sound,V1,MLII", (0, 1), 4, 2),
        ("ear_acc_x,ear_outer_L,ear_inner_L,ecg_chest", (2,), 3, None),
        ("audio_L,audio_R,steth_audio,EKG", (0, 1), 3, 2),
    ],
)
def test_roles_are_recognised(names, ears, ecg, stethoscope):
    roles = assign_roles(names.split(","), RoleNames())
    assert (roles.ears, roles.ecg, roles.stethoscope) == (ears, ecg, stethoscope)


@pytest.mark.parametrize("names", ["ear1,ear2,ear3,ECG", "ear,PCG1,PCG2", "heart,ECG"])
def test_roles_are_not_guessed(names):
    with pytest.raises(ChannelChoiceError, match="Name the"):
        assign_roles(names.split(","), RoleNames())


def test_a_steady_delay_is_forgiven_but_second_sounds_are_not():
    r_s = np.arange(20.0)
    count, delay_s = match_beats(r_s + 0.15, r_s)
    assert (count.f1, delay_s) == (1, pytest.approx(0.15))
    assert match_beats(r_s + 0.37, r_s)[0].f1 == 0
    assert match_beats(r_s, r_s[:10], [(9.5, 20)])[0].f1 == 1


def test_a_record_over_the_limit_of_one_recording_goes_in_minutes(tmp_path):
    noise = np.random.default_rng(0).normal(size=(2, 1870 * 100))
    write_wfdb(tmp_path / "p01/night.hea", {"ear": noise[0], "ECG": noise[1]}, 100)
    (record,), _ = load_research_records(tmp_path, RoleNames())
    assert (record.person, len(record.pieces()), record.pieces()[-1]) == ("p01", 31, (1800, 1870))
    last = record.read([0], (1800, 1870), 100).samples[0]
    assert np.corrcoef(last, noise[0, -7000:])[0, 1] > 0.999


def test_fine_tuning_takes_each_ear_beside_the_stethoscope(tmp_path):
    ear, ecg, chest = simulated(70)
    signals = {"a": ear, "b": -ear, "c": np.where(np.arange(15_000) < 500, np.nan, chest)}
    write_wfdb(tmp_path / "data/HC_2_1/HC_2_1.hea", signals, 1000)
    write_wfdb(tmp_path / "data/HC_3_1/HC_3_1.hea", {"a": ear, "b": ear, "ECG": ecg}, 1000)
    pairs = load_pairs(tmp_path, RoleNames(ear=("a", "b"), stethoscope="c"))
    assert [(pair.person, pair.ear_path.name) for pair in pairs] == [("HC_2", "HC_2_1.hea")] * 2
    heard, wanted = pairs[1].read(1000)
    assert not heard[:500].any()
    assert np.corrcoef(heard[500:], ear[500:])[0, 1] < -0.999
    assert np.corrcoef(wanted[500:], chest[500:])[0, 1] > 0.999
