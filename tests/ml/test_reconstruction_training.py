import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import torch

from ml.core.job import TrainingJob
from ml.core.loop import restore
from ml.core.runtime import WeightsError, load_model
from ml.datasets.chest import load_circor
from ml.datasets.pairs import load_pairs
from ml.datasets.records import DatasetError
from ml.reconstruction.evaluation.trials import SOUNDS, run_trials
from ml.reconstruction.training import examples as reconstruction_examples
from ml.reconstruction.training import fit as reconstruction_fit
from ml.reconstruction.training import tuning as reconstruction_tuning
from ml.reconstruction.training.asclepius import AsclepiusNetwork
from ml.reconstruction.training.examples import LENGTH, Example, Part
from ml.reconstruction.training.first_network import FirstNetwork
from ml.reconstruction.training.fit import batch_loss, fit_reconstructor
from ml.reconstruction.training.layers import BINS, HOP, WINDOW, Stft
from ml.reconstruction.training.loss import PaperLoss, ReconstructionLoss, murmur_error, painted
from ml.reconstruction.training.network import Reconstructor
from ml.reconstruction.training.recipe import train
from ml.reconstruction.training.weights import export, load_pretrained, save_parameters
from signals.audio import resample
from signals.pcg.ear_input import prepare
from tests.ear_sounds import RATE_HZ, chest_and_ear


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(reconstruction_fit, "_BATCH", 2)


def assert_served_like(network, name="reconstruction"):
    sound = prepare(chest_and_ear(7)[2])[0][np.newaxis]
    with torch.no_grad():
        expected = network(torch.from_numpy(sound))
    for served, stage in zip(load_model(name).run(sound), expected, strict=True):
        assert np.abs(served - stage.numpy()).max() < 0.01 * stage.abs().max().item()


def write_pair(folder, seed):
    """The stethoscope starts 2.3 s late, and saves in another format."""
    _, chest, ear = chest_and_ear(14, seed=seed)
    folder.mkdir(parents=True)
    soundfile.write(folder / "a_ear.wav", resample(ear, RATE_HZ, 8000), 8000)
    soundfile.write(folder / "A_Chest.FLAC", resample(chest[2300:] / 2, RATE_HZ, 4000), 4000)


def test_the_inverse_transform_restores_the_sound():
    stft, sound = Stft(WINDOW, HOP, BINS), torch.randn(1, 1, 512)
    assert torch.allclose(stft.inverse(*stft(sound))[..., 64:-64], sound[..., 64:-64], atol=1e-3)


def test_the_shipped_network_and_its_export_agree():
    assert_served_like(load_pretrained())


def test_damaged_parameters_are_a_clear_error(tmp_path, monkeypatch):
    (tmp_path / "reconstruction.npz").write_bytes(b"PK\x03\x04 cut short")
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    with pytest.raises(WeightsError, match="missing or damaged"):
        load_pretrained()


def test_a_model_stored_in_the_first_releases_form_is_served_and_can_be_tuned(
    tmp_path, monkeypatch
):
    torch.manual_seed(0)
    stored = FirstNetwork()
    save_parameters(stored, tmp_path)
    export(stored, tmp_path)
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    assert isinstance(load_pretrained(), FirstNetwork)
    assert_served_like(load_pretrained())


@pytest.mark.parametrize(
    ("build", "loss_type"), [(AsclepiusNetwork, PaperLoss), (Reconstructor, ReconstructionLoss)]
)
def test_each_loss_falls_with_training(build, loss_type, tmp_path):
    _, chest, ear = chest_and_ear(6)
    example = Example(ear[20 : LENGTH + 20], chest[:LENGTH])
    torch.manual_seed(0)
    network, job = build((32, 32, 32, 32)), TrainingJob(tmp_path, tmp_path)
    before = batch_loss(network, loss_type(), [example], "cpu").item()
    fit_reconstructor(
        network, lambda rng: example, job, steps=12, learning_rate=4e-3, loss_type=loss_type
    )
    assert batch_loss(network, loss_type(), [example], "cpu").item() < 0.9 * before


def test_erasing_a_murmur_costs_as_much_as_adding_one_and_level_costs_nothing():
    parts = torch.arange(80)[None] % len(Part)
    quiet = torch.ones(1, BINS, 80)
    murmur = quiet * torch.where(parts == Part.LATE_SYSTOLE, 3, 1)
    assert murmur_error(quiet, murmur, parts) == murmur_error(murmur, quiet, parts) > 0.1
    assert painted(murmur, quiet, parts) > 0.1 > 1e-4 > painted(quiet, murmur, parts)
    assert murmur_error(2 * murmur, murmur, parts) < 1e-4
    assert murmur_error(quiet, murmur, torch.zeros_like(parts)) == 0


def test_training_writes_a_model_that_is_served(shared_data, tmp_path, monkeypatch):
    def few_records(data_dir, split):
        assert split == "train"
        return load_circor(data_dir, split)[:20]

    monkeypatch.setattr(reconstruction_examples, "load_chest", few_records)
    train(TrainingJob(shared_data, tmp_path, steps=3))
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    assert (tmp_path / "reconstruction.npz").exists()
    assert_served_like(load_pretrained())


def test_the_papers_network_is_trained_beside_ours_and_never_in_its_place(
    shared_data, tmp_path, monkeypatch
):
    few = load_circor(shared_data, "train")[:5]
    monkeypatch.setattr(reconstruction_examples, "load_chest", lambda *_: few)
    shipped = load_model("reconstruction").version
    train(TrainingJob(shared_data, tmp_path, steps=2, paper=True))
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    assert load_model("reconstruction").version == shipped
    network = AsclepiusNetwork()
    restore(tmp_path / "asclepius.checkpoint.pt", network)
    assert_served_like(network.eval(), "asclepius")
    assert list(run_trials(few[0], 0, 1, ["linear ear"])[0].sounds) == [*SOUNDS, "Asclepius"]


def test_fine_tuning_aligns_pairs_and_leaves_each_person_out(tmp_path, monkeypatch, capsys):
    pairs, out = tmp_path / "pairs", tmp_path / "out"
    for seed, person in enumerate(["p1", "p2", "p3"]):
        write_pair(pairs / person, seed)
    soundfile.write(pairs / "p3/a_ear.wav", np.random.default_rng(0).normal(0, 0.1, 9000), RATE_HZ)
    (pairs / "p1/b_ear_only.wav").touch()
    (pairs / "people.csv").touch()
    heard, tuned = [], reconstruction_tuning._tuned

    def watch(pretrained, pieces, *rest):
        heard.append({piece.person for piece in pieces})
        return tuned(pretrained, pieces, *rest)

    monkeypatch.setattr(reconstruction_tuning, "_tuned", watch)
    shipped_version = load_model("reconstruction").version
    train(TrainingJob(tmp_path, out, steps=2, pairs_dir=pairs))

    assert heard == [{"p2"}, {"p1"}, {"p1", "p2"}]
    assert "p3/a_ear.wav and its partner: their beats do not match" in capsys.readouterr().err
    rows = list(csv.DictReader((out / "leave_one_person_out.csv").read_text().splitlines()))
    assert [row["Person"] for row in rows] == ["p1", "p2", "Mean"]
    assert float(rows[-1]["Match after"]) > 0.9
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(out))
    model = load_model("reconstruction")
    assert model.version != shipped_version
    assert model.settings["tuned_on"] == ["p1", "p2"]
    assert model.settings["left_out"] == {
        "match_before": float(rows[-1]["Match before"]),
        "match_after": float(rows[-1]["Match after"]),
    }


def test_faulty_folders_of_pairs_name_the_fault(tmp_path):
    job = TrainingJob(tmp_path, tmp_path / "out", pairs_dir=tmp_path)
    with pytest.raises(DatasetError, match="does not exist"):
        train(replace(job, pairs_dir=tmp_path / "missing"))
    with pytest.raises(DatasetError, match="holds no pairs"):
        train(job)
    write_pair(tmp_path / "p1", 1)
    with pytest.raises(DatasetError, match="at least two people"):
        train(job)
    (tmp_path / "p1/a_ear.wav").write_text("not sound")
    with pytest.raises(DatasetError, match=r"a_ear\.wav: "):
        train(job)
    for name, fault in [
        ("p1/b_ear.wav", "no partner"),
        ("p1/a_ear.mp3", "same recording"),
        ("c_ear.wav", "no person's folder"),
    ]:
        (tmp_path / name).touch()
        with pytest.raises(DatasetError, match=fault):
            load_pairs(tmp_path)
