import numpy as np
import pytest
import torch

from ml.artery.evaluation.tables import CONDITIONS, evaluate, run_trials, summarise
from ml.artery.reading import versions
from ml.artery.training import transit
from ml.artery.training.network import NotchCNN
from ml.artery.training.notch import train
from ml.core.job import TrainingJob
from ml.core.report import EvaluationJob
from ml.core.runtime import load_model
from ml.datasets.pressure import label_pulse, load_pressure, load_pulses
from ml.datasets.records import SPLITS, DatasetError
from signals.aog.windows import WINDOW_LENGTH
from signals.simulate.pulse import synthetic_pulse


def test_no_person_is_in_two_splits(shared_data):
    splits = {record.name: record.split for record in load_pressure(shared_data)}
    assert set(splits.values()) == set(SPLITS)
    by_number = {int(name[1:4]): split for name, split in splits.items()}
    assert all(by_number.get(number + 1, split) == split for number, split in by_number.items())


def test_the_publishers_own_layout_is_read(tmp_path):
    folder = tmp_path / "challenge-2015/1.0.0/training"
    folder.mkdir(parents=True)
    wave = np.round(1000 * np.sin(np.arange(500) / 20))
    (folder / "a103l.hea").write_text(
        "a103l 2 250 500\na103l.mat 16+24 7247/mV 16 0 0 0 0 II\n"
        "a103l.mat 16+24 80/mmHg 16 0 0 0 0 ABP\n#Asystole\n"
    )
    samples = np.stack([0 * wave, wave], axis=1).astype("<i2")
    (folder / "a103l.mat").write_bytes(bytes(24) + samples.tobytes())
    (record,) = load_pressure(tmp_path)
    assert record.read(250) == pytest.approx(wave - wave.mean(), abs=0.01)


def test_a_missing_data_set_is_named(tmp_path):
    with pytest.raises(DatasetError, match="arterial pressure"):
        load_pressure(tmp_path)


def test_labels_match_a_drawn_pulse_and_refuse_noise():
    rng = np.random.default_rng(0)
    pulse = label_pulse(synthetic_pulse(rate_hz=250, duration_s=16, rng=rng), "drawn")
    assert (pulse.heart_rate_bpm, pulse.aix_percent) == pytest.approx((68, 40), abs=1.5)
    assert label_pulse(rng.standard_normal(4000), "noise") is None


def test_training_exports_what_pytorch_computes(shared_data, tmp_path, monkeypatch):
    train(TrainingJob(shared_data, tmp_path, steps=3))
    network = NotchCNN().eval()
    network.load_state_dict(torch.load(tmp_path / "notch.checkpoint.pt")["network"])
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    windows = torch.randn(5, 1, WINDOW_LENGTH)
    (served,) = load_model("notch").run(windows.numpy())
    assert served == pytest.approx(network(windows).detach().numpy(), abs=1e-4)


def test_training_the_timing_replaces_both_of_its_parts(shared_data, tmp_path, monkeypatch):
    shipped = versions()
    transit.train(TrainingJob(shared_data, tmp_path, steps=3))
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    assert {name for name, one in versions().items() if one != shipped[name]} == {
        "transit",
        "upstrokes",
    }


def test_accuracy_on_people_left_out_of_training(shared_data):
    pulses = load_pulses(shared_data, "test", duration_s=16)[::2]
    assert len(pulses) >= 60
    (trials,) = run_trials(pulses, lambda scene: scene, seed=0, methods=["foot"])
    figures = summarise(trials)
    assert figures["PWV answered"] >= 0.85
    errors = [trial.pwv_error_m_s for trial in trials if trial.pwv_error_m_s is not None]
    assert np.mean(np.array(errors) > 1) <= 0.03
    assert figures["PWV worst error (m/s)"] <= 1.5
    assert figures["95% interval holds the truth"] >= 0.9
    assert figures["PWV mean error (m/s)"] <= 0.25
    assert figures["AIx mean error (points)"] <= 2


def test_the_evaluation_gives_no_velocity_where_none_may_be_given(
    shared_data, tmp_path, monkeypatch
):
    condition = "clock offset 100 ppm"
    monkeypatch.setattr(
        "ml.artery.evaluation.tables.CONDITIONS", {condition: CONDITIONS[condition]}
    )
    tables = {t.name: t for t in evaluate(EvaluationJob(shared_data, tmp_path, limit=1))}
    assert {row[2] for row in tables["artery_refusals"].rows} == {0}
    assert len(tables["artery_hard"].rows) + len(tables["artery_plain"].rows) == 12
    assert condition in tables["artery_conditions"].markdown()
