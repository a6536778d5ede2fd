import numpy as np
import pytest

from signals.pcg.beats import refine
from signals.pcg.hsmm import LONGEST, decode, viterbi
from signals.pcg.labels import Source
from signals.pcg.quality import no_heart_spans
from signals.pcg.spans import BadSpan, touches
from signals.simulate.heart import simulate_heart


def probabilities(states):
    return np.eye(4)[states] * 0.88 + 0.03


@pytest.mark.parametrize("lengths", [(6, 18, 5, 71), (6, 10, 5, 22), (4, 3, 3, 4)])
def test_decoding_recovers_any_rate_from_any_phase(lengths):
    states = np.tile(np.repeat(np.arange(4), lengths), 8)[2:-3]
    assert np.array_equal(decode(probabilities(states)).frame_states(), states)


def test_durations_overrule_a_brief_mistake():
    states = np.tile(np.repeat(np.arange(4), (6, 10, 5, 22)), 8)
    heard = states.copy()
    heard[116:118] = 0
    assert np.array_equal(decode(probabilities(heard)).frame_states(), states)


def test_durations_alone_decide_when_the_sound_says_nothing():
    log_duration = np.full((4, LONGEST), -50.0)
    log_duration[np.arange(4), [2, 4, 1, 6]] = 0
    path = viterbi(np.zeros((200, 4)), log_duration)
    assert np.array_equal(np.diff(path.edges)[1:-1], np.array([3, 5, 2, 7])[path.states[1:-1]])


def test_refinement_times_intervals_to_a_millisecond_or_two():
    heart = simulate_heart(duration_s=20, rate_hz=1000, heart_rate_bpm=75, seed=2)
    rough_s = heart.s1_s + np.random.default_rng(0).uniform(-0.012, 0.012, len(heart.s1_s))
    refined_s = refine(heart.audio.samples[0], rough_s, np.ones(len(rough_s), dtype=bool))
    assert np.std(refined_s - heart.s1_s) < 0.0015


def test_a_stretch_touches_spans_that_are_nested_or_out_of_order():
    spans = [BadSpan(8, 9, "voice"), BadSpan(1, 5, "noise"), BadSpan(2, 3, "spike")]
    start_s, end_s = np.array([(0, 0.9), (0, 1), (4, 4), (5, 7), (7, 10), (9, 10)]).T
    assert touches(spans, start_s, end_s).tolist() == [False, True, True, False, True, False]
    assert not touches([], start_s, end_s).any()


def test_bad_spans_name_their_cause_and_ignore_flickers():
    sources = np.zeros(500, dtype=int)
    sources[100:103] = Source.TICKING
    sources[250:350] = Source.VOICE
    (span,) = no_heart_spans(np.eye(len(Source))[sources], 10)
    assert span.reason == "voice"
    assert (span.start_s, span.end_s) == pytest.approx((5, 7), abs=0.1)
