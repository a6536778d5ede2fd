from dataclasses import replace

import numpy as np
import pytest
import torch

import ml
from ml.core.committee import held_out_fold
from ml.core.export import export_onnx
from ml.datasets.chest import load_circor
from ml.datasets.michigan import expected_findings, load_michigan
from ml.datasets.simulated_ear import by_route
from ml.heart.pipeline import analyze_heart
from signals.audio import Audio
from signals.pcg.labels import Source
from signals.simulate.check_channels import coded_phone, linear_ear, low_passed
from tests.ml.heart.hearts import RATE_HZ, analyze, heart, noise


@pytest.mark.parametrize(("kind", "path"), [("ear", linear_ear), ("chest", coded_phone)])
@pytest.mark.parametrize(
    ("murmur", "findings"),
    [(None, []), ("mid-systolic", ["systolic_murmur"]), ("diastolic", ["diastolic_murmur"])],
)
def test_findings_through_paths_that_were_not_trained_on(kind, path, murmur, findings):
    simulated = heart(duration_s=25, murmur=murmur)
    values = analyze(
        path(simulated.audio.samples[0], np.random.default_rng(1)), kind=kind
    ).result.to_dict()
    assert (values["murmur"], values["findings"]) == ("present" if murmur else "absent", findings)
    assert values["murmur_reason"] is None
    for evidence in values["evidence"]:
        assert (
            np.sum((simulated.s2_s > evidence["start_s"]) & (simulated.s2_s < evidence["end_s"]))
            == 1
        )


@pytest.mark.parametrize("kind", ["ear", "chest"])
def test_a_muffled_heart_is_never_cleared(kind):
    values = analyze(
        low_passed(heart().audio.samples[0], np.random.default_rng(0)), kind=kind
    ).result.to_dict()
    assert (values["murmur"], values["murmur_probability"]) == ("unknown", None)
    assert "100 Hz" in values["murmur_reason"]


def test_a_speech_codec_too_few_beats_or_a_missed_site_rule_nothing_out():
    audio = heart().audio
    assert analyze_heart(audio, kind="chest").result.murmur == "absent"
    for sound, cause in [
        (replace(audio, narrow_band=True), "codec"),
        (heart(duration_s=3.2).audio, "few beats"),
        (Audio(np.array([audio.samples[0], noise(Source.ENGINE)]), RATE_HZ), "A site"),
    ]:
        values = analyze_heart(sound, kind="chest").result.to_dict()
        assert values["murmur"] == "unknown"
        assert cause in values["murmur_reason"]


def test_real_murmurs_are_found_through_an_ear_and_never_cleared_when_muffled(shared_data):
    records = [record for record in load_circor(shared_data, "test") if record.murmur][::3]
    answers = {"linear ear": [], "low-passed": []}
    for record in records:
        for route, given in answers.items():
            with held_out_fold(record.fold):
                given.append(analyze(by_route(record, route, 0)[0], kind="ear").result.murmur)
    assert answers["linear ear"].count("present") > 0.7 * len(records)
    assert "absent" not in answers["low-passed"]


def test_steady_noise_at_the_chest_turns_a_hidden_murmur_unknown_and_not_absent(shared_data):
    answers = []
    for record in [each for each in load_circor(shared_data, "validation") if each.murmur]:
        with held_out_fold(record.fold):
            answers.append(analyze(by_route(record, "weak sensor", 0)[0]).result.murmur)
    assert answers.count("present") > len(answers) / 2
    assert answers.count("absent") < 0.2 * len(answers)


@pytest.mark.parametrize(
    ("name", "kind", "allowed"),
    [
        ("ear_murmur", "ear", {"present"}),
        ("ear_real_noise", "ear", {"present", "unknown"}),
        ("muffled_murmur", "ear", {"present", "unknown"}),
        ("muffled_murmur", "chest", {"present", "unknown"}),
    ],
)
def test_murmurs_that_were_once_cleared(shared_data, name, kind, allowed):
    file = shared_data.parent / "failing" / "sound" / f"{name}.flac"
    assert ml.analyze(file, kind=kind)["murmur"] in allowed


def test_each_teaching_recordings_finding_is_named(shared_data):
    for record in load_michigan(shared_data):
        values = analyze(record.read(RATE_HZ)).result.to_dict()
        assert values["findings"] == expected_findings(record), record.name
        if "mid_sys_mur" in record.name:
            assert values["murmur_timing"] in ("mid-systolic", None)


def test_the_picture_of_the_beat_shows_the_murmur():
    beat = analyze(heart(murmur="holosystolic").audio.samples[0]).plots["beat_picture"]
    rise_db = np.array(beat["rise_db"])[beat["bands_hz"].index(170)]
    middle = np.searchsorted(beat["time_ms"], [beat["systole_ms"] / 2, 0.7 * beat["period_ms"]])
    assert rise_db[middle[0]] > 15 > 3 > rise_db[middle[1]]


class FirstReleaseFrames(torch.nn.Module):
    """The inputs and outputs of release 1's frame network, for a heart at exactly 75 bpm."""

    def forward(self, log_power):
        frame = torch.ones_like(log_power[..., 0]).cumsum(1) % 40
        state = (frame[..., None] >= torch.tensor([6, 15, 20])).sum(2)
        states = 8.0 * (state[..., None] == torch.arange(4))
        rest = torch.tensor([8.0, *[0] * 9, 2, 0, -1]).expand(*state.shape, 13)
        return torch.cat([states, rest], 2)


class FirstReleaseCycles(torch.nn.Module):
    def forward(self, pictures):
        return 0 * pictures.reshape(-1, 1, 3 * 24 * 40)[..., :2] + 1


def test_heart_models_that_a_clinic_trained_with_the_first_release_still_run(tmp_path, monkeypatch):
    settings = {"least_clarity": 0.7, "cycle_model": "cycle_chest"}
    settings |= {"murmur": [0.5, 0.5, 0], "abnormal": [0.5, 0.5, 0]}
    frames, cycles = tmp_path / "heart_chest.onnx", tmp_path / "cycle_chest.onnx"
    export_onnx(
        FirstReleaseFrames(), torch.zeros(1, 400, 40), frames, free_axes=[1], settings=settings
    )
    export_onnx(FirstReleaseCycles(), torch.zeros(1, 3, 24, 40), cycles, free_axes=[0])
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    outcome = analyze(heart(75, duration_s=10, variability=0).audio.samples[0])
    assert {"heart_chest", "cycle_chest"} <= set(outcome.result.versions)
    assert outcome.result.murmur_probability == pytest.approx(1 / (1 + np.exp(-1.5)), abs=1e-3)
    assert outcome.result.abnormal_probability == pytest.approx(0.5, abs=1e-3)


class FixedScreen(torch.nn.Module):
    """A committee of one whose answers never change."""

    def __init__(self, diastolic):
        super().__init__()
        self.register_buffer("logits", torch.tensor([-3.0, -3, diastolic, *[-3] * 6]))

    def forward(self, features):
        return 0 * features[:, :1, :9] + self.logits


def install_screen(folder, monkeypatch, diastolic):
    chest = {"murmur": [1, 0], "abnormal": [1, 3], "unclear": [0, 0, 0, 0, 0, -5]}
    example, path = torch.zeros(1, 64, 103), folder / "screen.onnx"
    export_onnx(FixedScreen(diastolic), example, path, free_axes=[0], settings={"chest": chest})
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(folder))


def test_a_screen_that_a_clinic_trained_takes_the_shipped_ones_place(tmp_path, monkeypatch):
    install_screen(tmp_path, monkeypatch, diastolic=-6)
    values = analyze(heart().audio.samples[0]).result.to_dict()
    assert (values["murmur"], values["abnormal_probability"]) == ("absent", 0.5)
    assert values["murmur_probability"] == pytest.approx(1 / (1 + np.exp(3)), abs=1e-3)


def test_a_diastolic_murmur_does_not_wait_for_systoles_threshold(tmp_path, monkeypatch):
    install_screen(tmp_path, monkeypatch, diastolic=1)
    values = analyze(heart(murmur="diastolic").audio.samples[0]).result.to_dict()
    assert (values["murmur"], values["findings"]) == ("present", ["diastolic_murmur"])
