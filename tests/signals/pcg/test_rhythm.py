import numpy as np
import pytest

from signals.pcg.irregularity import FEATURES, ends_early, pattern
from signals.pcg.quality import dropouts
from signals.pcg.rhythm import measure_rhythm


def intervals(lengths_s, start_s=0.0):
    beats_s = start_s + np.append(0, np.cumsum(lengths_s))
    return np.column_stack([beats_s[:-1], beats_s[1:]])


def test_variability_matches_its_definition_and_skips_gaps():
    rhythm = measure_rhythm(np.vstack([intervals([0.8, 0.82, 0.8]), intervals([0.9, 0.92], 10)]))
    assert rhythm.sdnn_ms == pytest.approx(np.std([800, 820, 800, 900, 920], ddof=1))
    assert rhythm.rmssd_ms == pytest.approx(20)


def test_too_few_beats_give_no_variability():
    rhythm = measure_rhythm(intervals([0.8, 0.82]))
    assert (rhythm.sdnn_ms, rhythm.rmssd_ms) == (None, None)


@pytest.mark.parametrize(
    ("lengths_s", "flags"),
    [
        ([0.8, 0.86, 0.9, 0.86] * 4, ()),
        ([1.4] * 10, ("slow",)),
        ([0.5] * 10, ("fast",)),
        ([0.8, 0.5, 1.1, 0.8] * 4, ("irregular",)),
    ],
)
def test_rhythm_flags(lengths_s, flags):
    assert measure_rhythm(intervals(lengths_s)).flags == flags


@pytest.mark.parametrize(
    ("lengths_s", "early"),
    [
        ([0.8] * 5 + [0.5, 1.1] + [0.8] * 5, [5]),
        ([0.5, 1.1] * 4, [0, 2, 4, 6]),
        ([0.8] * 5 + [0.5, 0.45, 1.2] + [0.8] * 5, [5, 6]),
        ([1.0, 0.9, 0.78, 0.72, 0.78, 0.9] * 3, []),
    ],
    ids=["single", "bigeminy", "couplet", "deep breathing"],
)
def test_early_beats(lengths_s, early):
    assert np.flatnonzero(ends_early(intervals(lengths_s))).tolist() == early


def test_normal_variability_leaves_out_early_beats_and_pauses():
    rhythm = measure_rhythm(intervals([0.8, 0.81] * 4 + [0.5, 1.1] + [0.8, 0.81] * 4 + [2.5, 0.8]))
    assert rhythm.sdnn_ms > 300
    assert rhythm.normal_sdnn_ms < 6
    assert rhythm.normal_rmssd_ms == pytest.approx(10)
    assert np.diff(rhythm.pauses_s).tolist() == [[pytest.approx(2.5)]]


def test_a_steady_slow_heart_has_no_pauses():
    assert len(measure_rhythm(intervals([2.05] * 10)).pauses_s) == 0


def test_a_metronomes_pattern_is_finite():
    features = pattern(intervals([1.0] * 20))
    assert features.shape == (FEATURES,)
    assert np.isfinite(features).all()


def test_sound_that_stops_dead_is_a_gap_but_a_silent_diastole_is_not():
    sound = np.random.default_rng(0).normal(size=10_000)
    sound[4000:4400] = 0
    (gap,) = dropouts(sound, 1000)
    assert (gap.start_s, gap.end_s) == pytest.approx((4, 4.4), abs=0.03)
    assert dropouts(sound * (np.arange(10_000) % 800 < 300), 1000) == []
