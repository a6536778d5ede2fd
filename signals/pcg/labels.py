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
    PULSE = 12
    """That the heart is heard as a pulse alone. State S1 then marks the pulse."""
    COUNT = 13


FINDINGS = ("systolic_murmur", "diastolic_murmur", "s3", "s4", "click", "split_s2")
QUESTIONS = ("murmur", *FINDINGS, "abnormal", "masked")
"""The screening network's outputs, in order.

`masked` is how far a path's noise has covered what the chest gave.
"""
