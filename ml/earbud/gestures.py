"""One wearer's face gestures: a random forest with a null class, taught from their own takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from signals.audio import Audio, Floats
from signals.ear.gestures import (
    describe_event,
    detect_events,
    gesture_sound,
    short_term_energy,
)
from signals.messages import gettext_noop, public

NULL = "none"
_TOO_FEW = public(
    "gesture.too_few",
    "The gesture was heard {count} of the {needed} times needed. "
    "Press a little more firmly, and pause after each one.",
)
MIN_EXAMPLES = 5

_TREES = 100
_LEAD_OVER_NEXT, _LEAD_OVER_NULL = 1.4, 2.5

Examples = list[list[float]]


class TeachingError(Exception):
    """A take cannot be learned from. The message says what to do."""


@dataclass(frozen=True)
class Forest:
    """A taught forest as plain lists, so that it is stored as JSON and runs on NumPy alone."""

    labels: list[str]
    roots: list[int]
    feature: list[int]
    threshold: list[float]
    below: list[int]
    """The node to go to when the feature is at most the threshold; -1 at a leaf."""
    above: list[int]
    vote: list[int]

    def shares(self, features: Floats) -> Floats:
        """The share of the trees that votes for each label."""
        values = features.astype(np.float32).tolist()
        votes = []
        for node in self.roots:
            while self.below[node] >= 0:
                low = values[self.feature[node]] <= self.threshold[node]
                node = self.below[node] if low else self.above[node]
            votes.append(self.vote[node])
        return np.bincount(votes, minlength=len(self.labels)) / len(votes)


@dataclass(frozen=True)
class Gesture:
    name: str
    start_s: float
    end_s: float


def learn_background(*, still: Audio, busy: Audio) -> tuple[float, Examples]:
    """The energy that a gesture must pass, and examples of the null class.

    In `still` the wearer does nothing; in `busy` they talk, chew, nod and move about.
    """
    quiet, moving = gesture_sound(still), gesture_sound(busy)
    energy = short_term_energy(quiet)
    # The usual peak of a second is a heartbeat, whatever the odd cough or click reaches.
    seconds = np.array_split(energy, max(1, round(still.duration_s)))
    floor = 2.5 * float(np.median([second.max() for second in seconds]))
    if floor < 1e-14:
        raise TeachingError(
            gettext_noop("The recording is silent. Check that the earbuds are the microphone.")
        )
    # Other floors cut other bursts from the same sound: heartbeats, and the loudest syllables.
    examples = [
        example
        for sound, scales in ((quiet, (0.1, 0.25)), (moving, (0.5, 1, 2, 4, 8, 16, 32)))
        for scale in scales
        for example in _examples(sound, scale * floor)
    ]
    if len(examples) < MIN_EXAMPLES:
        raise TeachingError(
            gettext_noop(
                "Too little everyday sound was heard. "
                "Talk, chew and nod, with short pauses between."
            )
        )
    return floor, examples


def learn_gesture(take: Audio, *, floor: float) -> Examples:
    """The examples in a take of one gesture, made several times with a pause after each."""
    examples = _examples(gesture_sound(take), floor)
    if len(examples) < MIN_EXAMPLES:
        raise TeachingError(_TOO_FEW.fill(count=len(examples), needed=MIN_EXAMPLES))
    return examples


def teach(examples: Mapping[str, Sequence[Sequence[float]]]) -> Forest:
    """Grow the forest from each label's examples, `NULL` among them."""
    from sklearn.ensemble import RandomForestClassifier

    grown = RandomForestClassifier(_TREES, class_weight="balanced", random_state=0).fit(
        [example for group in examples.values() for example in group],
        [label for label, group in examples.items() for _ in group],
    )
    forest = Forest(grown.classes_.tolist(), [], [], [], [], [], [])
    for tree in (estimator.tree_ for estimator in grown.estimators_):
        root = len(forest.vote)
        forest.roots.append(root)
        forest.feature.extend(tree.feature.tolist())
        forest.threshold.extend(tree.threshold.tolist())
        forest.below.extend(
            np.where(tree.children_left < 0, -1, tree.children_left + root).tolist()
        )
        forest.above.extend((tree.children_right + root).tolist())
        forest.vote.extend(tree.value[:, 0].argmax(axis=1).tolist())
    return forest


def recognise(audio: Audio, forest: Forest, *, floor: float) -> list[Gesture]:
    """The finished gestures in a stretch of sound. One that the trees dispute is left out."""
    sound = gesture_sound(audio)
    gestures = []
    for event in detect_events(sound, floor=floor):
        shares = forest.shares(describe_event(sound, event))
        second, first = np.argsort(shares)[-2:]
        null = shares[forest.labels.index(NULL)]
        if shares[first] >= max(_LEAD_OVER_NEXT * shares[second], _LEAD_OVER_NULL * null):
            gestures.append(Gesture(forest.labels[first], event.start_s, event.end_s))
    return gestures


def _examples(sound: Floats, floor: float) -> Examples:
    return [describe_event(sound, event).tolist() for event in detect_events(sound, floor=floor)]
