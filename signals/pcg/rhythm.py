"""Rate, variability, early beats, pauses and episodes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from signals.audio import Floats
from signals.pcg.breathing import breathing_swing
from signals.pcg.episodes import EPISODE_S, Episode, pace_changes
from signals.pcg.irregularity import ends_early, follows, laid_out
from signals.pcg.racing import RacingStretch

PAUSE_S = 2.0


@dataclass(frozen=True, eq=False)
class Rhythm:
    heart_rate_bpm: float
    sdnn_ms: float | None
    rmssd_ms: float | None
    normal_sdnn_ms: float | None
    """With the intervals on either side of each early beat left out, and the pauses."""
    normal_rmssd_ms: float | None
    early: NDArray[np.bool_]
    """Whether each interval ends in an early beat."""
    pauses_s: Floats
    """Start and end of each interval of `PAUSE_S` or more that is also long for this heart."""
    irregular: bool
    """The intervals jump, as in fibrillation or with early beats, and not with the breath."""
    episodes: tuple[Episode, ...]
    changes_pace: bool
    """The rate changes as it does in an episode, if only for a few seconds."""
    steadied_s: Floats
    """The intervals without the swing of breathing, on a clock of their own."""


def measure_rhythm(intervals_s: Floats, racing: Sequence[RacingStretch] = ()) -> Rhythm:
    """Measure rows of one beat's time and the next's, of which there must be at least one.

    Successive differences never span a gap. SDNN and RMSSD are the Task Force's (ESC and NASPE,
    1996), but count early beats too; the `normal_` pair does not.
    """
    lengths_s, joined = np.diff(intervals_s)[:, 0], follows(intervals_s)
    rate_bpm = float(60 / lengths_s.mean())
    pause = lengths_s >= shortest_pause_s(lengths_s)
    swing = breathing_swing(intervals_s)
    steadied_s = intervals_s if swing is None else laid_out(lengths_s / swing, joined)
    changes = pace_changes(intervals_s, racing)
    episodes = tuple(each for each in changes if each.end_s - each.start_s >= EPISODE_S)
    jumps = np.abs(np.diff(np.diff(steadied_s)[:, 0])[joined]) > 0.18 * lengths_s.mean()
    early = ends_early(steadied_s)
    normal = ~(early | pause | np.append(False, early[:-1] & joined))
    return Rhythm(
        rate_bpm,
        *_variability_ms(intervals_s),
        *_variability_ms(intervals_s[normal]),
        early=early,
        pauses_s=intervals_s[pause],
        irregular=bool(jumps.sum() >= 3 and jumps.mean() >= 0.2),
        episodes=episodes,
        changes_pace=bool(changes),
        steadied_s=steadied_s,
    )


def shortest_pause_s(lengths_s: Floats) -> float:
    """Return the length from which an interval is a pause, for a heart with these intervals."""
    return max(PAUSE_S, 1.4 * float(np.median(lengths_s))) if len(lengths_s) else PAUSE_S


def _variability_ms(intervals_s: Floats) -> tuple[float | None, float | None]:
    lengths_ms = 1000 * np.diff(intervals_s)[:, 0]
    steps_ms = np.diff(lengths_ms)[follows(intervals_s)]
    return (
        float(lengths_ms.std(ddof=1)) if len(lengths_ms) >= 4 else None,
        float(np.sqrt(np.mean(steps_ms**2))) if len(steps_ms) >= 3 else None,
    )
