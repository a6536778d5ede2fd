import shutil
from collections import Counter

import numpy as np
import pytest

from ml.datasets.chest import load_chest, load_circor, load_physionet
from ml.datasets.noise import load_noise
from ml.datasets.records import SPLITS, DatasetError
from ml.heart.evaluation.scores import BeatCount, auroc, count_beats, weighted_accuracy


def test_the_publishers_layouts_load_with_labels_and_states(downloads):
    child, adult = load_circor(downloads)[1], load_physionet(downloads)[1]
    assert (child.murmur, child.murmur_timing, child.murmur_grade) == (True, "holosystolic", 3)
    assert adult.abnormal
    for record in (child, adult):
        sound, states = record.read(1000), record.states()
        assert len(sound) == 6000
        assert states[:5, 2].tolist() == [1, 2, 3, 4, 1]
        start, end = np.round(states[0, :2] * 1000).astype(int)
        assert np.abs(sound[start:end]).max() > 0.25
    assert [record.category for record in load_noise(downloads)] == ["clock_tick"] * 4


def test_two_visits_of_one_child_are_one_person(downloads):
    first, *others, last = load_circor(downloads)
    assert first.person == last.person
    assert first.person not in {record.person for record in others}


@pytest.mark.parametrize("load", [load_chest, load_noise])
def test_nobody_is_in_two_splits(shared_data, load):
    records = load(shared_data)
    people = Counter(split for _, split in {(record.person, record.split) for record in records})
    assert people.total() == len({record.person for record in records})
    shares = [people[split] / people.total() for split in SPLITS]
    assert shares == pytest.approx([0.7, 0.15, 0.15], abs=0.03)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("training_data.csv", "Patient ID\n100", "lacks the columns"),
        ("training_data/100_MV.tsv", "one\ttwo", "100_MV.tsv is not a table of heart states"),
        ("training_data/100_MV.wav", "not sound", "100_MV.wav cannot be read as sound"),
    ],
)
def test_a_damaged_file_is_named(downloads, tmp_path, name, content, complaint):
    folder = shutil.copytree(downloads / "circor-heart-sound" / "1.0.3", tmp_path / "circor")
    (folder / name).write_text(content)
    with pytest.raises(DatasetError, match=complaint):
        [(record.states(), record.read(1000)) for record in load_circor(tmp_path)]


def test_an_empty_label_file_does_not_drop_its_set_silently(downloads, tmp_path):
    folder = shutil.copytree(downloads / "challenge-2016", tmp_path / "challenge-2016")
    next(folder.rglob("REFERENCE_withSQI.csv")).write_text("")
    with pytest.raises(DatasetError, match="is empty"):
        load_physionet(tmp_path)


def test_beats_match_by_kind_within_60_ms_inside_annotated_spans():
    states = np.array([[1, 1.1, 1], [1.1, 1.3, 2], [1.3, 1.4, 3], [1.4, 2, 4], [2, 2.1, 1]])
    assert count_beats([0.2, 1.1, 2.05, 5], [1.35], states) == BeatCount(3, 3, 3)
    assert count_beats([1.04, 1.06, 1.35], [1.42], states) == BeatCount(1, 4, 3)
    assert count_beats([], [], states).f1 == 0


def test_murmur_scores_follow_the_challenge():
    calls = ["Present", "Unknown", "Absent"]
    assert weighted_accuracy(["Present", "Absent", "Unknown"], calls) == pytest.approx(5 / 9)
    assert auroc([0, 0, 1, 1], [0.1, 0.5, 0.5, 0.9]) == 0.875
