import sys
from dataclasses import replace

import numpy as np
import pytest
import torch

from ml.core.export import export_onnx
from ml.core.job import TrainingError, TrainingJob
from ml.core.loop import fit
from ml.core.runtime import load_model
from ml.heart.training import chest, ear
from ml.heart.training.batches import Sampler
from ml.heart.training.cairdio_networks import CairdioAutoencoder, CairdioClassifier
from ml.heart.training.clips import heart_clips, noise_clips
from ml.heart.training.cycle_network import CycleNet
from ml.heart.training.frame_network import HeartNet
from signals.pcg.labels import Source, State
from telehealth.cli import main


@pytest.mark.parametrize(
    ("build", "shape", "free_axis"),
    [
        (HeartNet, [1, 200, 40], 1),
        (lambda: CycleNet(2), [1, 3, 24, 40], 0),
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
    sampler = Sampler(heart_clips(downloads, 0), noise_clips(downloads, 0), add_murmurs=True)
    batch = sampler.batch(np.random.default_rng(0), 48, 300)
    loudness = batch["features"][:, :, 2:6].mean(axis=2)
    level = {state: np.median(loudness[batch["state"] == state]) for state in State}
    assert min(level[State.S1], level[State.S2]) > level[State.DIASTOLE] + 1
    assert np.isfinite(batch["features"]).all()
    assert (batch["state"][batch["source"] > Source.HEART] == -1).all()


def test_every_heart_model_trains_and_is_served(downloads, tmp_path, monkeypatch):
    # Networks this young find no beats to calibrate on.
    monkeypatch.setattr("ml.heart.training.recipe.calibrate", lambda rows: {})
    for model in ("chest", "ear", "cairdio", "springer"):
        options = ["--data", str(downloads), "--out", str(tmp_path), "--steps", "2"]
        assert main(["train", model, *options]) == 0
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    trained = {path.stem: load_model(path.stem).settings for path in tmp_path.glob("*.onnx")}
    assert len(trained) == 7
    assert trained["heart_chest"]["least_clarity"] == chest.LEAST_CLARITY
    assert trained["heart_ear"]["least_clarity"] == ear.LEAST_CLARITY
    assert trained["cairdio_autoencoder"]["unusual_error"] > 0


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
    ("command", "complaint"),
    [
        (["train", "chest"], "CirCor is not in"),
        (["train", "ear"], "auricle train chest"),
        (["evaluate", "chest"], "CirCor is not in"),
    ],
)
def test_commands_name_what_is_missing(command, complaint, tmp_path, capsys):
    assert main([*command, "--data", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert complaint in capsys.readouterr().err


def test_training_without_pytorch_names_the_extra(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "ml.heart.training.chest")
    assert main(["train", "chest", "--data", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert '".[train]"' in capsys.readouterr().err
