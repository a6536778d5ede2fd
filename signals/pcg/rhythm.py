"""Rate, variability, early beats and pauses."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from signals.audio import Floats
from signals.pcg.irregularity import ends_early, follows

SLOW_BPM, FAST_BPM = 50, 100
"""For a resting adult. A child's heart is normally faster."""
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
    flags: tuple[str, ...]


def measure_rhythm(intervals_s: Floats) -> Rhythm:
    """Measure rows of one beat's time and the next's, of which there must be at least one.

    Successive differences never span a gap. SDNN and RMSSD are the Task Force's (ESC and NASPE,
    1996), but count early beats too; the `normal_` pair does not.
    """
    lengths_s, joined = np.diff(intervals_s)[:, 0], follows(intervals_s)
    rate_bpm = float(60 / lengths_s.mean())
    # Breathing changes the interval gradually; fibrillation and early beats make it jump.
    jumps = np.abs(np.diff(lengths_s)[joined]) > 0.18 * lengths_s.mean()
    flags = {
        "slow": rate_bpm < SLOW_BPM,
        "fast": rate_bpm > FAST_BPM,
        "irregular": jumps.sum() >= 3 and jumps.mean() >= 0.2,
    }
    early = ends_early(intervals_s)
    pause = lengths_s >= max(PAUSE_S, 1.4 * float(np.median(lengths_s)))
    normal = ~(early | pause | np.append(False, early[:-1] & joined))
    return Rhythm(
        rate_bpm,
        *_variability_ms(intervals_s),
        *_variability_ms(intervals_s[normal]),
        early=early,
        pauses_s=intervals_s[pause],
        flags=tuple(name for name, raised in flags.items() if raised),
    )


def _variability_ms(intervals_s: Floats) -> tuple[float | None, float | None]:
    lengths_ms = 1000 * np.diff(intervals_s)[:, 0]
    steps_ms = np.diff(lengths_ms)[follows(intervals_s)]
    return (
        float(lengths_ms.std(ddof=1)) if len(lengths_ms) >= 4 else None,
        float(np.sqrt(np.mean(steps_ms**2))) if len(steps_ms) >= 3 else None,
    )
