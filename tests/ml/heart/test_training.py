import sys
from dataclasses import replace

import numpy as np
import pytest
import torch

from ml.core.committee import held_out_fold, opinion
from ml.core.export import export_onnx
from ml.core.job import TrainingError, TrainingJob
from ml.core.loop import fit
from ml.core.runtime import load_model
from ml.datasets.chest import load_chest
from ml.datasets.records import FOLDS
from ml.heart.screening import TOO_UNCLEAR, calibrated, masked_share
from ml.heart.training import screen
from ml.heart.training.beat_examples import Sampler
from ml.heart.training.beat_network import BeatNet
from ml.heart.training.cairdio_networks import CairdioAutoencoder, CairdioClassifier
from ml.heart.training.clips import heart_clips, noise_clips
from ml.heart.training.rhythm import train as train_rhythm
from ml.heart.training.screen_calibration import Row, fitted
from ml.heart.training.screen_examples import make_examples
from ml.heart.training.screen_network import ScreenNet
from signals.pcg import irregularity, picture, picture_features
from signals.pcg.features import FEATURES
from signals.pcg.irregularity import pattern
from signals.pcg.labels import QUESTIONS, Source, State
from signals.simulate.rhythms import fibrillating_intervals, sinus_intervals
from telehealth.cli import main


@pytest.mark.parametrize(
    ("build", "shape", "free_axis"),
    [
        (BeatNet, [1, 200, FEATURES], 1),
        (ScreenNet, [1, picture.POINTS, picture_features.FEATURES], 0),
        (CairdioClassifier, [1, 64, 128], 0),
        (CairdioAutoencoder, [1, 64, 128], 0),
    ],
)
def test_onnx_agrees_with_pytorch(build, shape, free_axis, tmp_path, monkeypatch):
    torch.manual_seed(0)
    network = build()
    export_onnx(network, torch.rand(shape), tmp_path / "net.onnx", free_axes=[free_axis])
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    other = torch.cat([torch.rand(shape), torch.rand(shape)], dim=free_axis)
    (served,) = load_model("net").run(other.numpy())
    np.testing.assert_allclose(served, network(other).detach().numpy(), rtol=1e-3, atol=1e-3)


def fit_line(job, stop_at=None):
    torch.manual_seed(0)
    network, drawn = torch.nn.Linear(1, 1), []

    def batch_loss(rng):
        if len(drawn) == stop_at:
            raise KeyboardInterrupt
        drawn.append(torch.tensor(rng.normal(size=(8, 1)), dtype=torch.float32))
        return (network(drawn[-1]) - 3 * drawn[-1]).square().mean()

    fit(network, batch_loss, job, name="line", steps=100, learning_rate=0.2, weight_decay=0)
    return network.weight.item()


def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path):
    unbroken = fit_line(TrainingJob(tmp_path, tmp_path / "unbroken"))
    job = TrainingJob(tmp_path, tmp_path / "broken")
    with pytest.raises(KeyboardInterrupt):
        fit_line(job, stop_at=20)
    with pytest.raises(TrainingError, match="--resume"):
        fit_line(job)
    assert fit_line(replace(job, resume=True), stop_at=80 + 1) == pytest.approx(unbroken, abs=1e-6)
    assert unbroken == pytest.approx(3, abs=0.05)


def test_a_damaged_checkpoint_is_a_clear_error(tmp_path):
    (tmp_path / "line.checkpoint.pt").write_bytes(b"not a checkpoint")
    with pytest.raises(TrainingError, match="damaged"):
        fit_line(TrainingJob(tmp_path, tmp_path, resume=True))


def test_labels_stay_on_their_sounds_through_augmentation(downloads):
    sampler = Sampler(heart_clips(downloads, 0), noise_clips(downloads, 0), [])
    batch = sampler.batch(np.random.default_rng(0), 48, 300)
    loudness = batch["features"][:, :, 2:6].mean(axis=2)
    level = {state: np.median(loudness[batch["state"] == state]) for state in State}
    assert min(level[State.S1], level[State.S2]) > level[State.DIASTOLE] + 1
    assert np.isfinite(batch["features"]).all()
    assert (batch["state"][batch["source"] > Source.HEART] == -1).all()


def test_a_made_murmur_is_labelled_and_a_person_stays_in_one_fold(downloads):
    examples = make_examples(downloads, 0, scale=0.5)
    murmur, systolic, diastolic = examples.labels[:, :3].T
    assert np.isfinite(examples.features).all()
    assert (diastolic[examples.made] == 1).any()
    assert not (diastolic[~examples.made] == 1).any()
    assert (murmur[(systolic == 1) | (diastolic == 1)] == 1).all()
    records = load_chest(downloads)
    assert len({(each.person, each.fold) for each in records}) == len({r.person for r in records})


def test_a_teacher_labels_what_nobody_did_and_leaves_made_murmurs_alone(downloads):
    examples = make_examples(downloads, 0, scale=0.2)
    examples.labels[np.flatnonzero(~examples.made)[0]] = np.nan
    undecided = torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Threshold(np.inf, 0))
    before, after = examples.labels[:, 0], screen.with_opinions(examples, undecided).labels[:, 0]
    real = ~examples.made & (examples.subset != "simulated")
    for label, taught in ((before == 0, 0.125), (before == 1, 0.875), (np.isnan(before), 0.5)):
        assert set(after[real & label].astype(float).round(3)) == {taught}
    assert (after[~real] == before[~real]).all()


def test_every_heart_model_trains_and_is_served(downloads, tmp_path, monkeypatch):
    # Networks this young find no beats to calibrate on.
    monkeypatch.setattr(screen, "calibrate", lambda *_: {})
    monkeypatch.setattr(
        screen, "make_examples", lambda *given, scale: make_examples(*given, scale=0.2)
    )
    for model in ("chest", "ear", "cairdio", "springer"):
        options = ["--data", str(downloads), "--out", str(tmp_path), "--steps", "2"]
        assert main(["train", model, *options]) == 0
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    trained = {path.stem: load_model(path.stem).settings for path in tmp_path.glob("*.onnx")}
    assert len(trained) == 5
    assert 0 < trained["beats"]["least_clarity"] < 1
    assert trained["cairdio_autoencoder"]["unusual_error"] > 0


def test_calibration_puts_the_murmurs_over_the_decision_point(downloads):
    records = load_chest(downloads)
    records.append(replace(records[0], visit="unclear", visit_murmur="Unknown", murmur=None))
    rows = [
        Row(
            record,
            dict.fromkeys(
                ("murmur", "abnormal"), n % 3 + 5.0 * bool(record.murmur or record.abnormal)
            )
            | {"masked": -9.0},
            [0.0, 5 + n % 2 if record.visit_murmur == "Unknown" else 9 + n % 2, 3.0, -20.0],
        )
        for n, record in enumerate(records)
    ]
    weights = fitted(rows, "chest")
    for record, logits, signs in rows:
        question = "murmur" if record.visit else "abnormal"
        unclear = calibrated(signs, weights["unclear"]) > TOO_UNCLEAR + 0.01
        assert unclear == (record.visit_murmur == "Unknown")
        raised = calibrated([logits[question]], weights[question]) >= 0.5
        assert raised == bool(record.murmur or record.abnormal)


def test_the_allowance_for_noise_stops_where_noise_alone_would_alarm(downloads):
    records, rng = load_chest(downloads), np.random.default_rng(0)

    def row(record, mean, masked):
        logit = rng.normal(mean + 5 * bool(record.murmur or record.abnormal))
        return Row(record, {"murmur": logit, "abnormal": logit, "masked": masked}, [])

    rows = [row(record, 0, -9) for record in records * 500]
    lowered, raised = (
        [row(each.record, shift, 9) for each in rows if each.healthy] for shift in (-0.6, 1)
    )
    assert masked_share(lowered[0].logits) == 1
    assert 0.5 <= fitted(rows, "chest", [lowered])["masked"][0] <= 0.9
    assert "masked" not in fitted(rows, "chest", [lowered, raised])


def test_only_a_noisy_path_is_labelled_masked(downloads):
    examples = make_examples(downloads, 0, scale=0.5)
    masked = examples.labels[:, QUESTIONS.index("masked")]
    assert np.isnan(masked[examples.made]).all()
    clean, noisy = (np.nanmean(masked[examples.path == path]) for path in ("none", "damped_ear"))
    assert clean < 0.3 < 0.6 < noisy


def test_the_rhythm_network_trains_and_is_served(shared_data, tmp_path, monkeypatch):
    train_rhythm(TrainingJob(shared_data, tmp_path, steps=60))
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    rng, logits = np.random.default_rng(0), []
    for make in (fibrillating_intervals, sinus_intervals):
        beats_s = np.cumsum(make(rng, 70, 0.8))
        features = pattern(np.column_stack([beats_s[:-1], beats_s[1:]]))
        logits.append(opinion(load_model("rhythm"), features)[0])
    assert logits[0] > 0 > logits[1]


def test_an_evaluation_asks_only_the_member_that_never_met_the_person():
    model, features = load_model("rhythm"), np.ones(irregularity.FEATURES)
    members = []
    for fold in range(FOLDS):
        with held_out_fold(fold):
            members.append(opinion(model, features)[0])
    assert len(set(members)) == FOLDS
    assert opinion(model, features)[0] == pytest.approx(np.mean(members))


def test_evaluate_writes_tables_and_plots(downloads, tmp_path, capsys):
    options = ["--data", str(downloads), "--out", str(tmp_path), "--limit", "2"]
    assert main(["evaluate", "chest", *options]) == 0
    assert "Beat F1" in capsys.readouterr().out
    circor = (tmp_path / "chest_segmentation.csv").read_text().splitlines()[1].split(",")
    assert circor[:2] == ["CirCor", "2"]
    assert float(circor[2]) > 0.9
    assert float(circor[3]) > 0.7
    assert (tmp_path / "chest.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("model", "table"),
    [("ear", "ear_murmur_recordings"), ("rhythm", "rhythm"), ("transfer", "transfer_paths")],
)
def test_each_evaluation_runs_on_the_public_data(model, table, shared_data, tmp_path):
    assert (
        main(
            ["evaluate", model, "--data", str(shared_data), "--out", str(tmp_path), "--limit", "4"]
        )
        == 0
    )
    assert len((tmp_path / f"{table}.csv").read_text().splitlines()) > 3


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        (["train", "chest"], "CirCor is not in"),
        (["train", "ear"], "CirCor is not in"),
        (["evaluate", "chest"], "CirCor is not in"),
        (["evaluate", "rhythm"], "rhythms/minutes.csv"),
    ],
)
def test_commands_name_what_is_missing(command, complaint, tmp_path, capsys):
    assert main([*command, "--data", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert complaint in capsys.readouterr().err


def test_training_without_pytorch_names_the_extra(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "ml.heart.training.rhythm")
    assert main(["train", "rhythm", "--data", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert '".[train]"' in capsys.readouterr().err
