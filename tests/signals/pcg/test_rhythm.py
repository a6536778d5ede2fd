from dataclasses import astuple

import numpy as np
import pytest

from signals.pcg.irregularity import FEATURES, ends_early, pattern
from signals.pcg.quality import dropouts
from signals.pcg.rhythm import measure_rhythm
from signals.simulate.rhythms import breathing_beats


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
    ("lengths_s", "irregular"),
    [
        ([0.8, 0.86, 0.9, 0.86] * 4, False),
        ([0.8, 0.5, 1.1, 0.8] * 4, True),
        ([1.0, 0.7, 1.1] * 12, True),
        ([0.6, 1.4] * 15, True),
    ],
    ids=["sinus", "every fourth early", "every third early", "bigeminy"],
)
def test_irregular(lengths_s, irregular):
    assert measure_rhythm(intervals(lengths_s)).irregular == irregular


@pytest.mark.parametrize("breath_s", [3.3, 4, 5, 7])
def test_a_deep_swing_with_the_breath_is_even_and_has_no_early_beats(breath_s):
    beats_s = breathing_beats(np.random.default_rng(0), 40, 65, 0.22, breath_s)
    rhythm = measure_rhythm(intervals(np.diff(beats_s)))
    assert (rhythm.irregular, rhythm.early.sum(), rhythm.changes_pace) == (False, 0, False)
    assert rhythm.sdnn_ms > 100


def test_an_early_beat_shows_through_the_breath():
    beats_s = breathing_beats(np.random.default_rng(0), 60, 70, 0.15, 5)
    beats_s[30] -= 0.35
    assert np.flatnonzero(measure_rhythm(intervals(np.diff(beats_s))).early).tolist() == [29]


@pytest.mark.parametrize(
    ("lengths_s", "episodes"),
    [
        ([0.8] * 20 + [0.35] * 24 + [0.8] * 20, [(16, 24.4, 171)]),
        ([0.8] * 20 + [1.8] * 5 + [0.8] * 20, [(16, 25, 33)]),
        ([0.8] * 30 + [0.4] * 12 + [0.8] + [0.4] * 12, [(24, 34.4, 150)]),
        ([0.4] * 100 + [0.8] * 15, [(0, 40, 150), (40, 52, 75)]),
        ([0.8] * 20 + [0.65] * 20 + [0.8] * 20, []),
        ([0.8] * 20 + [7.5] + [0.8] * 20, []),
        ([0.8] * 20 + [0.5, 1.1] * 10 + [0.8] * 20, []),
    ],
    ids=["fast", "slow", "a missed beat", "mostly racing", "a quarter", "a pause", "bigeminy"],
)
def test_episodes(lengths_s, episodes):
    found = measure_rhythm(intervals(lengths_s)).episodes
    assert [astuple(each) for each in found] == [pytest.approx(e, abs=0.9) for e in episodes]


def test_a_short_burst_is_a_change_of_pace_and_no_episode():
    rhythm = measure_rhythm(intervals([0.8] * 20 + [0.33] * 16 + [0.8] * 20))
    assert (rhythm.changes_pace, rhythm.episodes) == (True, ())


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
