import numpy as np
import pytest

from ml.datasets.asclepius import load_cycles
from signals.pcg.alignment import AlignmentError, align
from signals.pcg.similarity import compare, lagged_correlations, murmur_contrast_db, overlap
from tests.ear_sounds import RATE_HZ, chest_and_ear


def test_a_late_inverted_quiet_copy_scores_perfectly():
    _, chest, _ = chest_and_ear(5)
    result = compare(-0.01 * np.roll(chest, 25), chest, RATE_HZ)
    assert result.lag_s == 0.025
    assert result.envelope_match > 0.999
    assert max(result.spectral_distance_db, result.rmse_percent) < 0.01


def test_silence_scores_the_silent_baseline_and_no_match():
    _, chest, _ = chest_and_ear(5)
    result = compare(np.zeros_like(chest), chest, RATE_HZ)
    assert result.envelope_match == 0
    assert result.rmse_percent == pytest.approx(result.silent_rmse_percent)


def test_a_lag_past_the_limit_is_not_forgiven():
    _, chest, _ = chest_and_ear(5)
    assert compare(np.roll(chest, 160), chest, RATE_HZ).envelope_match < 0.3


def test_a_murmurs_contrast_is_systole_over_diastole_whatever_the_level():
    cycles_s = np.arange(8)[:, None] + np.array([0, 0.4, 1])
    hiss = np.random.default_rng(0).normal(size=8 * RATE_HZ)
    murmur = hiss * np.where(np.arange(len(hiss)) % RATE_HZ < 400, 10, 1)
    assert murmur_contrast_db(hiss, RATE_HZ, cycles_s) == pytest.approx(0, abs=1)
    assert murmur_contrast_db(murmur / 1000, RATE_HZ, cycles_s) == pytest.approx(20, abs=1)


def test_lagged_correlations_are_pearsons():
    sound, reference = np.random.default_rng(0).random((2, 50))
    lags = range(-9, 10)
    expected = [np.corrcoef(*overlap(sound, reference[:40], lag))[0, 1] for lag in lags]
    assert lagged_correlations(sound, reference[:40], lags) == pytest.approx(expected)


def test_the_authors_reconstruction_outscores_the_raw_ear(shared_data):
    for cycle in load_cycles(shared_data, RATE_HZ, repeats=4):
        assert 0.7 < compare(cycle.ear, cycle.chest, RATE_HZ).envelope_match < 0.85
        assert compare(cycle.published, cycle.chest, RATE_HZ).envelope_match > 0.95


@pytest.mark.parametrize(("ear_start", "chest_start"), [(3217, 0), (0, 7450)])
def test_alignment_finds_a_late_start(ear_start, chest_start):
    _, chest, ear = chest_and_ear(32)
    matches = align(ear[ear_start:], chest[chest_start:])
    assert len(matches) == 2
    for match in matches:
        lag = match.sound.start + ear_start - match.reference.start - chest_start
        assert lag == pytest.approx(25, abs=10)


def test_alignment_follows_drift_and_drops_a_spoilt_span():
    _, chest, ear = chest_and_ear(61)
    ear = np.delete(ear, np.arange(0, len(ear), 1500))
    ear[20_000:30_000] = np.random.default_rng(0).normal(0, 0.1, 10_000)
    lags = [match.sound.start - match.reference.start for match in align(ear, chest)]
    assert len(lags) == 5
    assert lags[0] - lags[-1] == pytest.approx(34, abs=5)


def test_alignment_refuses_what_it_cannot_be_sure_of():
    _, chest, ear = chest_and_ear(20)
    with pytest.raises(AlignmentError, match="do not match"):
        align(np.random.default_rng(0).normal(size=20_000), chest)
    with pytest.raises(AlignmentError, match="equally well"):
        align(np.tile(ear[:900], 20), np.tile(chest[:900], 20))
    with pytest.raises(AlignmentError, match="shorter than 6 s"):
        align(ear[:4000], chest)
