from dataclasses import replace

import numpy as np
import pytest
import soundfile

from benchmarks.impedance import set_ups
from devices.virtual.circuit import Circuit, SoundCard, hear_probe
from devices.virtual.plug_in_board import simulate_matching
from signals.audio import Audio
from signals.impedance import probe
from signals.impedance.matching import MatchError, match_impedance
from telehealth.cli import main


def test_within_1_db_in_under_3_s_for_8_to_600_ohms_on_any_card():
    taps = set()
    for seed, (circuit, card) in enumerate(set_ups(np.random.default_rng(2), rounds=1)):
        heard = simulate_matching(circuit, replace(card, snr_db=15), seed=seed)
        match = match_impedance(heard)
        assert heard.duration_s < 3
        assert circuit.loss_db(match.tap) < 1, (circuit, card)
        assert match.sweep_start_s == pytest.approx(probe.LEAD_S + card.input_latency_s, abs=0.025)
        taps.add(match.tap)
    assert max(taps) - min(taps) > 50


def test_the_circuit_peaks_well_under_the_conventional_match_as_in_the_paper():
    circuit = Circuit()
    conventional = round((circuit.card_ohm - circuit.earphone_ohm - circuit.wiper_ohm) / 39.2)
    assert 0 < np.argmax(circuit.gains(50)) < conventional
    assert circuit.loss_db(conventional) == pytest.approx(8, abs=1.5)


def test_either_channel_a_knock_and_a_dropped_block_do_no_harm():
    circuit = Circuit(earphone_ohm=300)
    sound = simulate_matching(circuit, SoundCard(), seed=1).samples[0]
    sound[60_000:60_200] += np.random.default_rng(0).normal(0, 0.2, 200)
    sound[90_000:90_512] = 0
    match = match_impedance(Audio(np.stack([np.zeros_like(sound), -sound]), 48_000))
    assert circuit.loss_db(match.tap) < 1


@pytest.mark.parametrize(
    ("card", "cause"),
    [
        (SoundCard(rate_hz=32_000), "32 kHz, so it cannot carry ultrasound"),
        (SoundCard(cutoff_hz=12_000), "cannot carry ultrasound"),
        (SoundCard(level=0), "not picked up"),
        (SoundCard(level=2), "too loud"),
    ],
)
def test_hardware_that_cannot_do_it_is_told_so(card, cause):
    with pytest.raises(MatchError, match=cause):
        match_impedance(simulate_matching(Circuit(), card, seed=0))


def test_chirps_that_bypass_the_board_give_no_setting():
    with pytest.raises(MatchError, match="no clear difference"):
        match_impedance(hear_probe(Circuit(), SoundCard(), [(0, 5)], seed=0))


def test_the_command_writes_10_ms_ultrasound_chirps_on_the_right(tmp_path):
    assert main(["probe", "impedance", str(tmp_path / "probe.wav")]) == 0
    sound, rate_hz = soundfile.read(tmp_path / "probe.wav")
    left, right = sound.T
    power = np.abs(np.fft.rfft(right)) ** 2
    hz = np.fft.rfftfreq(len(right), 1 / rate_hz)
    assert (rate_hz, left.any()) == (48_000, False)
    assert len(right) < 3 * rate_hz
    assert power[(hz > 17_000) & (hz < 22_000)].sum() > 0.995 * power.sum()
    assert power[hz < 15_000].sum() < 1e-6 * power.sum()
    assert right[4800:5280] == pytest.approx(right[5280:5760], abs=1e-5)
