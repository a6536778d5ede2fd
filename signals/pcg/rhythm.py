"""Rate, intervals and variability."""

from dataclasses import dataclass

import numpy as np

from signals.audio import Floats

SLOW_BPM, FAST_BPM = 50, 100
"""For a resting adult. A child's heart is normally faster."""


@dataclass(frozen=True)
class Rhythm:
    heart_rate_bpm: float
    systole_ms: float
    """From the centre of S1 to the centre of S2."""
    diastole_ms: float
    sdnn_ms: float | None
    rmssd_ms: float | None
    flags: tuple[str, ...]


def measure_rhythm(cycles_s: Floats) -> Rhythm:
    """Measure rows of S1, S2 and the next S1, of which there must be at least one.

    Successive differences never span a gap. Sound cannot tell an ectopic beat from a normal
    one, so SDNN and RMSSD (Task Force of the ESC and NASPE, 1996) include both.
    """
    intervals_ms = 1000 * (cycles_s[:, 2] - cycles_s[:, 0])
    steps_ms = np.diff(intervals_ms)[cycles_s[1:, 0] == cycles_s[:-1, 2]]
    rate_bpm = float(60_000 / intervals_ms.mean())
    systole_ms = float(1000 * np.median(cycles_s[:, 1] - cycles_s[:, 0]))
    # Breathing changes the interval gradually; fibrillation and early beats make it jump.
    jumps = np.abs(steps_ms) > 0.18 * intervals_ms.mean()
    flags = {
        "slow": rate_bpm < SLOW_BPM,
        "fast": rate_bpm > FAST_BPM,
        "irregular": jumps.sum() >= 3 and jumps.mean() >= 0.2,
    }
    return Rhythm(
        heart_rate_bpm=rate_bpm,
        systole_ms=systole_ms,
        diastole_ms=float(intervals_ms.mean()) - systole_ms,
        sdnn_ms=float(intervals_ms.std(ddof=1)) if len(intervals_ms) >= 4 else None,
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))) if len(steps_ms) >= 3 else None,
        flags=tuple(name for name, raised in flags.items() if raised),
    )
