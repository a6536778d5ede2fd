"""From decoded states to the time of each heart sound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from signals.audio import Floats
from signals.butterworth import analytic
from signals.pcg.features import FRAME_RATE_HZ, RATE_HZ
from signals.pcg.hsmm import StatePath
from signals.pcg.labels import State
from signals.pcg.spans import BadSpan, touches

# The network's probability for a sound, under which it is not reported, and not trusted.
_HEARD, _TRUSTED = 0.1, 0.5


@dataclass(frozen=True, eq=False)
class Beats:
    s1_s: Floats
    """The centre of each first sound that was heard."""
    s2_s: Floats
    sounds_s: Floats
    """Shaped (beats, 2, 3): the start, centre and end of each S1, and of its S2 or else NaN."""
    cycles_s: Floats
    """Rows of S1, S2 and the next S1, for the cycles sure enough to measure."""
    cycle_edges: Floats
    """For the same cycles, the five frames at which their four states start and end."""
    intervals_s: Floats
    """Rows of one sure S1 and the next, with no bad span between. They need no S2."""
    unsure_share: float
    """Of the intervals outside bad spans, those left out because a beat was not sure."""


def find_beats(
    sound: Floats,
    path: StatePath,
    state_probability: Floats,
    *,
    no_heart: Sequence[BadSpan],
    spikes: Sequence[BadSpan],
    pulse: bool = False,
) -> Beats:
    """Time each sound of the path in prepared sound.

    A sound in a `no_heart` span is dropped. One under a spike is kept, but like any unsure sound
    it is left out of the cycles from which rate and variability are measured. A `pulse` is too
    slow a wave to be timed by its envelope.
    """
    frames = len(state_probability)
    times_s, support = np.zeros(len(path.states)), np.zeros(len(path.states))
    for state in (State.S1, State.S2):
        own = np.flatnonzero(path.states == state)
        start, end = path.edges[own, None], path.edges[own + 1, None]
        near = start + np.arange(-1, 15)
        inside = (near <= end) & (near >= 0) & (near < frames)
        weight = state_probability[np.clip(near, 0, frames - 1), state] * inside + 1e-6 * inside
        centres_s = (weight * near).sum(axis=1) / weight.sum(axis=1) / FRAME_RATE_HZ
        support[own] = weight.max(axis=1) * ~touches(no_heart, centres_s, centres_s)
        times_s[own] = centres_s if pulse else refine(sound, centres_s, support[own] > _TRUSTED)

    heard = (support > _HEARD) & (times_s >= 0) & (times_s < len(sound) / RATE_HZ)
    # The recording's ends may cut a sound, which would move its centre.
    inner = (path.edges[:-1] > 0) & (path.edges[1:] < frames)
    trusted = heard & (support > _TRUSTED) & inner & ~touches(spikes, times_s, times_s)
    bad = [*no_heart, *spikes]

    firsts = np.flatnonzero(path.states[:-4] == State.S1)[:, None] + np.array([0, 2, 4])
    firsts = firsts[trusted[firsts].all(axis=1)]
    firsts = firsts[~touches(bad, times_s[firsts[:, 0]], times_s[firsts[:, 2]])]

    # A beat of which nothing was heard is the decoder's way through a pause.
    beats = np.flatnonzero((path.states == State.S1) & inner & (heard | np.roll(heard, -2)))
    pairs = np.column_stack([beats[:-1], beats[1:]])
    pairs = pairs[~touches(bad, times_s[pairs[:, 0]], times_s[pairs[:, 1]])]
    sure = trusted[pairs].all(axis=1)
    edges_s = np.clip((path.edges - 0.5) / FRAME_RATE_HZ, 0, len(sound) / RATE_HZ)
    spans_s = np.sort(np.column_stack([edges_s[:-1], edges_s[1:], times_s]))
    spans_s[:, 1], spans_s[~heard] = times_s, np.nan
    spans_s = np.pad(spans_s, ((0, 2), (0, 0)), constant_values=np.nan)
    return Beats(
        s1_s=times_s[heard & (path.states == State.S1)],
        s2_s=times_s[heard & (path.states == State.S2)],
        sounds_s=np.stack([spans_s[:-2], spans_s[2:]], axis=1)[heard & (path.states == State.S1)],
        cycles_s=times_s[firsts],
        cycle_edges=path.edges[firsts[:, :1] + np.arange(5)] - 0.5,
        intervals_s=times_s[pairs[sure]],
        unsure_share=float(np.mean(~sure)) if sure.size else 1.0,
    )


def refine(sound: Floats, centres_s: Floats, usable: np.ndarray) -> Floats:
    """Move each centre, by at most 20 ms, to where its envelope best fits the typical one.

    That makes the intervals exact to about a millisecond. The centres' common offset is kept.
    """
    if usable.sum() < 3:
        return centres_s
    reach, half = 20, 128
    centres = np.clip(np.round(centres_s * RATE_HZ).astype(int), 0, len(sound) - 1)
    snippets = sliding_window_view(np.pad(sound, half), 2 * half)[centres]
    envelopes = np.abs(analytic(np.diff(snippets, prepend=snippets[:, :1])))
    envelopes /= np.linalg.norm(envelopes, axis=1, keepdims=True) + 1e-12
    width = 128
    first = half - width // 2 - reach
    shifted = sliding_window_view(envelopes, width, axis=1)[:, first : first + 2 * reach + 1]
    rows, best = np.arange(len(centres)), np.full(len(centres), reach)
    # A weak pull to the network's own estimate settles sounds that have no clear shape.
    pull = 1 - 0.04 * np.linspace(-1, 1, 2 * reach + 1) ** 2
    for _ in range(2):
        template = shifted[rows, best][usable].mean(axis=0) * np.hanning(width)
        best = (np.einsum("bsw,w->bs", shifted, template) * pull).argmax(axis=1)
    refined_s = (centres + best - np.round(np.median(best[usable]))) / RATE_HZ
    return np.where(usable, refined_s, centres_s)
