import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy import signal

from ml.core.runtime import WeightsError
from ml.datasets.ear_responses import load_ari, load_pandar
from ml.datasets.noise import load_noise
from ml.earbud.earprint import METRICS_FILE, compare_earprints, load_metrics
from ml.earbud.pipeline import analyze_fit, judge_fit, measure_ears
from signals.audio import Audio
from signals.ear.probe import fit_probe
from signals.ear.wearing import calibrate
from signals.simulate.earbud import earbud_impulse, record_through
from telehealth.cli import main

RATE_HZ = 48_000
PROBE = fit_probe(rate_hz=RATE_HZ)
SEALED, LEAKY, OPEN = 0.9, 0.3, 0.0


def worn(*insertions, person=1, played=PROBE, seed=0, **conditions):
    impulses = [
        earbud_impulse(person=person, insertion=insertion, rate_hz=RATE_HZ, right=bool(ear))
        for ear, insertion in enumerate(insertions)
    ]
    return record_through(played, np.array(impulses), seed=seed, **conditions)


def test_the_probe_is_short_and_quiet_but_long_enough_to_upload():
    assert 3 <= PROBE.duration_s < 3.5
    assert np.abs(PROBE.samples).max() <= 0.25


def test_real_fits_are_told_apart_at_any_level_delay_and_polarity(shared_data):
    expected = {"normal": "sealed", "loose": "leaky", "open": "open"}
    rng = np.random.default_rng(0)
    fits = [fit for fit in load_pandar(shared_data) if fit.fit in expected]
    probe = fit_probe(rate_hz=RATE_HZ)
    for fit in fits:
        gain = rng.choice([-1, 1]) * 10 ** rng.uniform(-3, 0)
        heard = record_through(
            probe, fit.impulse[None], seed=1, gain=gain, delay_s=rng.uniform(0, 1), snr_db=25
        )
        assert analyze_fit(heard.resampled(8000)).result.seal == expected[fit.fit]
    assert len(fits) == 47


@pytest.mark.parametrize("rate_hz", [4000, 11_025, 44_100, 96_000])
def test_the_worse_ear_decides_and_is_named(rate_hz):
    outcome = analyze_fit(worn(SEALED, LEAKY).resampled(rate_hz))
    assert outcome.result.seal == "leaky"
    assert "right earbud is loose" in outcome.result.message
    assert "left" not in outcome.result.message
    json.dumps([outcome.result.to_dict(), outcome.plots], allow_nan=False)


def test_offset_clipping_and_clock_drift_leave_the_verdict_alone():
    heard = worn(SEALED, OPEN)
    drifted = Audio(heard.resampled(48_010).samples, RATE_HZ)
    limit = 0.7 * np.abs(drifted.samples).max()
    outcome = analyze_fit(replace(drifted, samples=np.clip(drifted.samples, -limit, limit) + 0.3))
    assert [ear.seal for ear in outcome.result.ears] == ["sealed", "open"]


def test_ears_that_differ_only_in_the_treble_are_still_two():
    assert [ear.side for ear in analyze_fit(worn(1.0, 1.0)).result.ears] == ["left", "right"]


def test_a_dead_ear_is_named_and_a_doubled_one_is_one_ear():
    one = worn(SEALED).samples[0]
    dead = analyze_fit(Audio(np.array([0 * one, one]), RATE_HZ))
    assert [ear.side for ear in dead.result.ears] == ["right"]
    assert "no sound from the left earbud" in dead.result.warnings[0]
    doubled = analyze_fit(Audio(np.array([one, one]), RATE_HZ))
    assert ([ear.side for ear in doubled.result.ears], doubled.result.warnings) == (["only"], ())


@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (lambda: Audio.mono(np.zeros(RATE_HZ * 4), RATE_HZ), "silent"),
        (lambda: worn(SEALED, snr_db=-40), "not in the recording"),
        (lambda: Audio(PROBE.samples[:, ::-1], RATE_HZ), "not in the recording"),
        (lambda: Audio(worn(SEALED, delay_s=1).samples[:, : 3 * RATE_HZ], RATE_HZ), "stops before"),
        (lambda: Audio(worn(SEALED).samples[:, RATE_HZ // 2 :], RATE_HZ), "starts after"),
        (lambda: worn(SEALED).resampled(2000), "2000 Hz"),
    ],
)
def test_a_recording_without_the_whole_probe_is_refused(recording, cause):
    outcome = analyze_fit(recording())
    assert (outcome.result.status, outcome.result.seal, outcome.result.ears) == (
        "poor_signal",
        None,
        None,
    )
    assert cause in outcome.result.message


def test_real_noises_are_not_taken_for_the_probe(shared_data):
    clips = [c for c in load_noise(shared_data) if c.category in ("dog_bark", "person_sneeze")]
    assert {analyze_fit(Audio.mono(clip.read(8000), 8000)).result.status for clip in clips} == {
        "poor_signal"
    }


def test_rumble_does_not_pass_for_a_seal():
    heard = worn(OPEN)
    low = signal.butter(4, 120, fs=RATE_HZ, output="sos")
    rumble = signal.sosfilt(low, np.random.default_rng(0).normal(size=heard.samples.shape))
    outcome = analyze_fit(Audio(heard.samples + 0.5 * rumble / rumble.std(), RATE_HZ))
    assert outcome.result.status == "poor_signal"
    assert "noise covers" in outcome.result.message


def test_calibration_corrects_an_earbud_with_little_bass():
    cut = signal.butter(1, 250, "highpass", fs=RATE_HZ, output="sos")
    thin = Audio(signal.sosfilt(cut, PROBE.samples), RATE_HZ)
    ears = [measure_ears(worn(depth, played=thin))[0][0] for depth in (OPEN, LEAKY, 1.0, SEALED)]
    calibration = calibrate([ear.curve_db for ear in ears[:3]])
    assert judge_fit(ears[3:]).result.seal == "leaky"
    calibrated = judge_fit(ears[3:], calibrations={"only": calibration})
    assert calibrated.result.seal == "sealed"
    assert 0.9 < calibrated.result.to_dict()["ears"][0]["depth_ratio"] < 1
    assert len(calibrated.plots["only"]["impedance_ohm"]) > 50


def test_earprints_of_held_out_people_meet_the_five_percent_bar(shared_data):
    people = [
        [
            [
                ear.earprint
                for ear in measure_ears(record_through(PROBE, ears, seed=1, snr_db=80))[0]
            ]
            for ears in person.impulses[:3]
        ]
        for person in load_ari(shared_data, held_out=True)[:20]
    ]
    same = np.array(
        [[compare_earprints(who[2], claim[:2]).same_wearer for who in people] for claim in people]
    )
    own = np.eye(len(people), dtype=bool)
    assert same[own].mean() >= 0.95
    assert same[~own].mean() <= 0.05


def test_enrolments_tell_the_wearer_from_someone_else():
    enrolments = [worn(0.9, 0.9), Audio.mono(np.zeros(RATE_HZ), RATE_HZ)]
    own = analyze_fit(worn(0.88, 0.92, gain=-0.1, seed=1), enrolments=enrolments)
    other = analyze_fit(worn(0.9, 0.9, person=6), enrolments=enrolments)
    assert (own.result.same_wearer, other.result.same_wearer) == (True, False)
    assert own.result.earprint_distance < other.result.earprint_distance
    assert "Enrolment 2 was left out" in own.result.warnings[0]
    assert analyze_fit(enrolments[0], enrolments=enrolments[1:]).result.status == "poor_signal"


def test_a_narrow_band_gives_a_caution_and_then_no_earprint():
    heard = worn(SEALED)
    narrow, telephone = (
        analyze_fit(heard.resampled(rate_hz), enrolments=[heard]) for rate_hz in (16_000, 8000)
    )
    assert narrow.result.same_wearer is True
    assert "less sure" in narrow.result.warnings[0]
    assert (telephone.result.seal, telephone.result.same_wearer) == ("sealed", None)
    assert "not compared" in telephone.result.warnings[0]


def test_templates_of_the_same_wearing_state_are_preferred():
    def prints(*insertions, person=1):
        return [ear.earprint for ear in measure_ears(worn(*insertions, person=person))[0]]

    now, loose = prints(SEALED), prints(0.15, person=2)
    assert compare_earprints(now, [loose, now]).distance == pytest.approx(0, abs=1e-5)
    assert not compare_earprints(now, [loose]).same_state


def test_music_gives_the_same_earprint_as_the_sweep(tmp_path, monkeypatch, capsys):
    rng = np.random.default_rng(0)
    time_s = np.arange(14 * RATE_HZ) / RATE_HZ
    chords = sum(np.sin(2 * np.pi * hz * time_s) / 3 for hz in (110, 262, 330, 392, 784))
    drums = rng.normal(size=time_s.size) * np.exp(-12 * (time_s % 0.5))
    music = Audio.mono(0.1 * (chords + drums), RATE_HZ)
    sounds = {
        "music": music,
        "sweep": worn(SEALED),
        "own": worn(SEALED, played=music),
        "other": worn(SEALED, person=6, played=music),
    }
    for name, sound in sounds.items():
        soundfile.write(tmp_path / f"{name}.wav", sound.samples.T, RATE_HZ, "FLOAT")
    monkeypatch.chdir(tmp_path)
    for enrolment in ("sweep.wav", "own.wav"):
        flags = ["--kind", "fit", "--json", "--played", "music.wav", "--enrol", enrolment]
        assert main(["analyze", *flags, "own.wav", "other.wav"]) == 0
        results = map(json.loads, capsys.readouterr().out.splitlines())
        assert [result["same_wearer"] for result in results] == [True, False]


def test_a_damaged_metric_file_is_named(tmp_path, monkeypatch):
    (tmp_path / METRICS_FILE).write_bytes(b"PK\x03\x04 cut short")
    monkeypatch.setenv("AURICLE_WEIGHTS_DIR", str(tmp_path))
    with pytest.raises(WeightsError, match=METRICS_FILE):
        load_metrics()
