"""The names that the heart networks, their training and the pipeline share."""

from enum import IntEnum


class State(IntEnum):
    S1 = 0
    SYSTOLE = 1
    S2 = 2
    DIASTOLE = 3


class Source(IntEnum):
    """What dominates a stretch of sound."""

    HEART = 0
    SILENCE = 1
    TICKING = 2
    VOICE = 3
    ENGINE = 4
    RUBBING = 5
    MOVEMENT = 6
    NOISE = 7


class Head:
    """Where each logit lies among a heart network's outputs for one frame."""

    STATE = slice(0, 4)
    SOURCE = slice(4, 12)
    CLEAR = 12
    """That an annotator would have been sure enough to mark this frame."""
    EVIDENCE = 13
    """That a murmur sounds in this very frame."""
    MURMUR = 14
    ATTENTION = 15
    """The frame's weight when MURMUR is pooled over a recording."""
    ABNORMAL = 16
    COUNT = 17


MURMUR_SPANS = {
    "early-systolic": (0.0, 0.55),
    "mid-systolic": (0.2, 0.8),
    "late-systolic": (0.45, 1.0),
    "holosystolic": (0.0, 1.0),
}
"""The part of the silence between S1 and S2 that each timing fills."""
