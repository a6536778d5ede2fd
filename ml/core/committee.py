"""Networks that are trained once for each fold of people, and serve together.

Member `n` never met the people of fold `n`. The product averages all the members. An evaluation
asks only the member that has not met the person, so every person can be scored with the weights
that ship.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ml.core.runtime import Model
from signals.audio import Floats

_fold: ContextVar[int | None] = ContextVar("fold", default=None)


def opinion(model: Model, features: Floats) -> Floats:
    """The logits for one input, from a model whose output is shaped (batch, members, logits)."""
    return joined_opinion(model.run(features[None])[0][0].astype(float))


def joined_opinion(members: Floats) -> Floats:
    """Return the mean of the members' rows, or the row of the fold that is held out."""
    fold = _fold.get()
    return members.mean(axis=0) if fold is None else members[fold]


@contextmanager
def held_out_fold(fold: int | None) -> Iterator[None]:
    """Within the block, only the member that never met this fold's people is asked."""
    token = _fold.set(fold)
    try:
        yield
    finally:
        _fold.reset(token)
