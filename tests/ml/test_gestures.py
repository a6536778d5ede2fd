import json
from dataclasses import asdict

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from ml.earbud.evaluation.gestures import teach_simulated
from ml.earbud.gestures import (
    Forest,
    TeachingError,
    learn_background,
    learn_gesture,
    recognise,
    teach,
)
from signals.audio import Audio
from signals.ear.gestures import GESTURES, RATE_HZ, detect_events, gesture_sound
from signals.simulate.gestures import EVERYDAY, ONSET_S, SLOT_S, simulate_gestures

NAMES = ["double-tap-right", "slide-down-left", "tap-forehead"]


@pytest.fixture(scope="module")
def taught():
    return teach_simulated(NAMES, person=1, seed=0)


def test_taught_gestures_are_found_and_timed_among_everyday_noises(taught):
    forest, floor = taught
    stored = Forest(**json.loads(json.dumps(asdict(forest))))
    actions = [*EVERYDAY, None, *NAMES]
    sound = simulate_gestures(actions, person=1, seed=50).resampled(44_100)
    found = recognise(sound, stored, floor=floor)
    assert [gesture.name for gesture in found] == NAMES
    onsets_s = [actions.index(name) * SLOT_S + ONSET_S for name in NAMES]
    assert [gesture.start_s for gesture in found] == pytest.approx(onsets_s, abs=0.2)


def test_all_twelve_can_be_taught():
    forest, floor = teach_simulated(list(GESTURES), person=2, seed=0)
    actions = list(GESTURES) * 3
    found = recognise(simulate_gestures(actions, person=2, seed=50), forest, floor=floor)
    assert sum(each.name == actions[int(each.start_s / SLOT_S)] for each in found) >= 27


def test_heartbeats_and_unfinished_gestures_are_not_events(taught):
    _, floor = taught
    assert not detect_events(
        gesture_sound(simulate_gestures([None] * 4, person=1, seed=9)), floor=floor
    )
    sound = gesture_sound(simulate_gestures(["double-tap-right"], person=1, seed=9))
    (event,) = detect_events(sound, floor=floor)
    assert not detect_events(sound[:, : round(event.end_s * RATE_HZ) + 400], floor=floor)


def test_the_stored_forest_votes_as_scikit_learns_does():
    rng = np.random.default_rng(0)
    examples = {label: rng.normal(shift, 1, (12, 6)) for shift, label in enumerate(["a", "none"])}
    grown = RandomForestClassifier(class_weight="balanced", random_state=0)
    grown.fit(np.vstack(list(examples.values())), np.repeat(list(examples), 12))
    forest, tries = teach(examples), rng.normal(0.5, 1, (20, 6))
    assert np.array([forest.shares(each) for each in tries]) == pytest.approx(
        grown.predict_proba(tries)
    )


def test_takes_that_teach_nothing_say_why(taught):
    with pytest.raises(TeachingError, match="heard 2 of the 5"):
        learn_gesture(simulate_gestures(["tap-chin"] * 2, person=1, seed=0), floor=taught[1])
    silence = Audio(np.zeros((1, 5 * RATE_HZ), np.float32), RATE_HZ)
    with pytest.raises(TeachingError, match="silent"):
        learn_background(still=silence, busy=silence)
