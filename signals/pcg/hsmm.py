"""Duration-aware decoding: a hidden semi-Markov model whose four states follow in a ring."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from signals.audio import Floats
from signals.pcg.features import FRAME_RATE_HZ
from signals.pcg.labels import State

LONGEST = 130
"""The most frames in one state: a diastole at 30 bpm, with room for a pause."""
DURATIONS_S = np.arange(1, LONGEST + 1) / FRAME_RATE_HZ
_IMPOSSIBLE = -600
"""A duration's log probability under which it is never chosen, and so is not tried."""
_PREVIOUS = np.roll(np.arange(len(State)), 1)


@dataclass(frozen=True, eq=False)
class StatePath:
    """Segment `i` is in `states[i]` from frame `edges[i]` up to frame `edges[i + 1]`."""

    states: NDArray[np.intp]
    edges: NDArray[np.intp]

    def frame_states(self) -> NDArray[np.intp]:
        return np.repeat(self.states, np.diff(self.edges))


def viterbi(log_emission: Floats, log_duration: Floats) -> StatePath:
    """The likeliest path (Springer, Tarassenko and Clifford, 2016), in time linear in the frames.

    `log_emission` is (frames, states) and `log_duration` is (states, LONGEST). The first and last
    segments may reach past the recording.
    """
    return viterbi_together([log_emission], [log_duration])[0]


def viterbi_together(
    log_emissions: Sequence[Floats], log_durations: Sequence[Floats]
) -> list[StatePath]:
    """`viterbi` for each. A step costs little more for ten recordings than for one."""
    if not log_emissions:
        return []
    frames, count = max(map(len, log_emissions)), len(log_emissions)
    total = np.zeros((count, len(State), frames + 1))
    for own, each in zip(total, log_emissions, strict=True):
        own[:, 1 : len(each) + 1] = np.cumsum(each, axis=0, dtype=float).T
    longest_first = np.array(log_durations)[..., ::-1].copy()
    entry = _entries(total[:, _PREVIOUS] - total, longest_first)
    return [
        _traced_back(entry[n], longest_first[n], total[n, :, len(each)], len(each))
        for n, each in enumerate(log_emissions)
    ]


def _entries(handover: Floats, longest_first: Floats) -> Floats:
    """Return at [:, state, LONGEST + t] the best score on entering the state at t, less its total.

    No state is left before its shortest duration, so each turn round the ring settles the sum of
    those durations at once.
    """
    count, states, times = handover.shape
    entry = np.zeros((count, states, LONGEST + times))
    possible = longest_first.max(axis=0) > _IMPOSSIBLE
    ring = []
    for state, before in enumerate(_PREVIOUS):
        first, last = np.flatnonzero(possible[before])[[0, -1]].tolist()
        windows = sliding_window_view(entry[:, before, first:], last + 1 - first, axis=1)
        weights = longest_first[:, before, None, first : last + 1].copy()
        ring.append(
            (state, LONGEST - last, windows, weights, handover[:, state], entry[:, state, LONGEST:])
        )
    settled = [1] * states
    while min(settled) < times:
        for state, shortest, windows, weights, gains, scores in ring:
            now = slice(settled[state], min(settled[state - 1] + shortest, times))
            np.add(np.maximum.reduce(windows[:, now] + weights, 2), gains[:, now], scores[:, now])
            settled[state] = now.stop
    return entry


def _traced_back(entry: Floats, longest_first: Floats, total: Floats, frames: int) -> StatePath:
    unfinished = np.maximum.accumulate(longest_first, axis=1)
    last = entry[:, frames : frames + LONGEST] + unfinished + total[:, None]
    state, offset = divmod(int(last.argmax()), LONGEST)
    states, edges = [state], [frames, frames + offset - LONGEST]
    while (t := edges[-1]) > 0:
        state = _PREVIOUS[state]
        states.append(state)
        edges.append(
            t - LONGEST + int((entry[state, t : t + LONGEST] + longest_first[state]).argmax())
        )
    return StatePath(np.array(states[::-1]), np.maximum(edges[::-1], 0))


def decode(state_probability: Floats) -> StatePath:
    """Decode a network's (frames, states) output at any rate from 30 to 220 bpm.

    A first pass allows any plausible durations. The second expects this recording's own, firmly
    for systole and loosely for diastole, which is where an irregular rhythm varies.
    """
    return decode_together([state_probability])[0]


def decode_together(state_probabilities: Sequence[Floats]) -> list[StatePath]:
    # Neighbouring frames share their evidence, so each counts for a part of itself.
    emissions = [0.6 * np.log(each + 2e-3) for each in state_probabilities]
    paths = viterbi_together(emissions, [_any_durations()] * len(emissions))
    found = map(_own_durations, paths, state_probabilities)
    own = {n: durations for n, durations in enumerate(found) if durations is not None}
    again = viterbi_together([emissions[n] for n in own], list(own.values()))
    for n, path in zip(own, again, strict=True):
        paths[n] = path
    return paths


@cache
def _any_durations() -> Floats:
    return _log_durations(np.array([0.12, 0.15, 0.10, 0.35]), [0.25, 0.5, 0.25, 0.8], tail=30)


def _own_durations(path: StatePath, state_probability: Floats) -> Floats | None:
    """Centred on each state's median length, weighted by how sure the network was of it."""
    lengths_s = np.diff(path.edges) / FRAME_RATE_HZ
    certainty = np.minimum.reduceat(
        np.convolve(state_probability.max(axis=1), np.ones(3) / 3, "same"), path.edges[:-1]
    )
    usual_s = np.zeros(len(State))
    for state in State:
        own = np.flatnonzero(path.states[1:-1] == state) + 1
        if len(own) < 2:
            return None
        own = own[np.argsort(lengths_s[own])]
        weight = np.cumsum(certainty[own] ** 2)
        usual_s[state] = lengths_s[own[np.searchsorted(weight, weight[-1] / 2)]]
    spreads = np.array([0.1, 0.08, 0.1, 0.15]) + 0.012 / usual_s
    return _log_durations(usual_s, spreads.tolist(), tail=5)


def _log_durations(usual_s: Floats, spreads: list[float], tail: float) -> Floats:
    """Student's t on the logarithm of the duration; a smaller `tail` is heavier."""
    distance = np.log(DURATIONS_S / usual_s[:, None]) / np.array(spreads)[:, None]
    density = (1 + distance**2 / tail) ** (-(tail + 1) / 2) / DURATIONS_S
    shortest_s, longest_s = np.array([[0.04, 0.02, 0.04, 0.04], [0.26, 0.5, 0.22, np.inf]])
    allowed = (shortest_s[:, None] <= DURATIONS_S) & (longest_s[:, None] >= DURATIONS_S)
    density = np.where(allowed, density, 1e-300)
    return np.log(density / density.sum(axis=1, keepdims=True))
