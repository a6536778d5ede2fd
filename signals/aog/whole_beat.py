"""A correction to the delay, from a network that reads both whole beats.

In noise, the foot alone cannot tell a late upstroke from a slow one. The rest of the beat shows how
far the arteries have rounded the wave. The network sees each beat around its own supposed foot and
says only how far off those feet are. It never sees the delay, so it cannot favour a usual one.
"""

from collections.abc import Callable

import numpy as np

from signals.aog.averages import FRAME_MS, AveragedPair
from signals.aog.feet import Feet
from signals.audio import Floats

READ_MS = np.arange(-192, 468, 12.0)
"""Where each averaged beat is read, counted from its supposed foot."""
UNIT_MS = 10.0
_TRIED_MS = np.array([(far, near) for far in (-10, -5, 0, 5, 10) for near in (-3, 3)])

Network = Callable[[Floats], Floats]
"""Maps `features` to rows of the supposed delay's error, in `UNIT_MS`, and the log of its doubt."""


def features(beats: Floats, noise: Floats) -> Floats:
    """Scale beats shaped (count, 2, `READ_MS`), and add their noise, shaped (count, 2)."""
    beats = beats - beats.mean(axis=2, keepdims=True)
    size = beats.std(axis=2) + 1e-12
    level = np.log(np.clip(noise / size, 0.01, 1.5)) + 2
    return np.hstack([(beats / size[:, :, None]).reshape(len(beats), -1), level])


def correction_ms(pair: AveragedPair, feet: Feet, network: Network) -> tuple[float, float]:
    """Return what to add to the delay between these feet, and the result's standard deviation."""
    sites, tried_ms = (pair.far, pair.near), _TRIED_MS + np.array([feet.far_ms, feet.near_ms])
    last_ms = FRAME_MS * (len(pair.far.wave) - 1)
    beats = [
        site.curve(np.clip(np.add.outer(ms, READ_MS), 0, last_ms))
        for site, ms in zip(sites, tried_ms.T, strict=True)
    ]
    noise = np.tile([site.noise for site in sites], (len(tried_ms), 1))
    error, log_doubt = network(features(np.stack(beats, axis=1), noise)).T
    answers_ms = _TRIED_MS @ [1, -1] - UNIT_MS * error
    doubt_ms = np.hypot(UNIT_MS * np.exp(log_doubt).mean(), answers_ms.std())
    return float(answers_ms.mean()), float(doubt_ms)
