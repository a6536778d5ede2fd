"""From a tone's trace to the skin's displacement.

AOG §5.2.3 reads the phase of echo plus direct path, which shrinks, flips or vanishes with the
angle between them. The pulse moves the trace along a short line, so this reads along that line.
The size of the echo is unknown: the wave has the skin's shape and timing, but no unit of length.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from signals.aog.baseband import Trace
from signals.aog.series import (
    LONGEST_BEAT_S,
    Complexes,
    Mask,
    frames,
    pulse_velocity,
    spans,
    usual_peak,
    widen,
)
from signals.audio import Floats

_MOVEMENT_FACTOR = 2.5
_SAME_DIRECTION_RAD = 0.45
_LONGEST_DOUBT_S = 4.0
_STRETCH_S = (2.5, 20.0)


@dataclass(frozen=True, eq=False)
class Wave:
    """Displacement at one site, outwards positive, as a share of the tone's amplitude."""

    samples: Floats
    bad: Mask
    """Movement, lost samples or no tone. The wave is held still there."""


def main_axis(velocity: Complexes) -> Complexes:
    """The unit vector of the line that each row moves along, up to its sign."""
    return np.exp(0.5j * np.angle(np.sum(velocity**2, axis=-1)))


def skin_wave(trace: Trace, pulse_like: Mask) -> Wave:
    """Project the trace on the pulse's direction, found anew wherever the sensor has moved.

    Long stretches that are not `pulse_like`, as when the artery is still being sought, are bad.
    """
    steps = np.diff(trace.points, prepend=trace.points[0])
    bad = trace.broken.copy()
    if pulse_like.any():
        for start, stop in spans(~pulse_like):
            bad[start:stop] |= stop - start > frames(_LONGEST_DOUBT_S)
    bad |= _movement(steps, bad)
    steps[bad] = 0
    velocity = pulse_velocity(np.cumsum(steps), cutoff_hz=12.0)
    velocity[bad] = 0
    # Level it, so that a fidget too small to be marked cannot outvote the beats.
    power = ndimage.uniform_filter1d(np.abs(velocity) ** 2, frames(LONGEST_BEAT_S))
    usual_power = 0 if bad.all() else np.median(power[~bad])
    velocity /= np.sqrt(np.maximum(power, usual_power) + 1e-30)
    overall = outwards(velocity)
    direction = np.full(len(steps), overall)
    shortest, longest = (frames(seconds) for seconds in _STRETCH_S)
    for start, stop in spans(~bad):
        if stop - start < shortest:
            continue
        for part in np.array_split(np.arange(start, stop), -((start - stop) // longest)):
            local = outwards(velocity[part])
            if abs(np.angle((local / overall) ** 2)) > 2 * _SAME_DIRECTION_RAD:
                direction[part] = local
    return Wave(np.cumsum((steps * direction.conj()).real), bad)


def _movement(steps: Complexes, broken: Mask) -> Mask:
    """Where the trace moves much faster than in the quieter upstrokes around it."""
    if broken.all():
        return broken
    speed = np.abs(pulse_velocity(np.cumsum(steps)))
    return widen(speed > _MOVEMENT_FACTOR * usual_peak(speed, broken, 35), frames(0.15))


def outwards(velocity: Complexes) -> complex:
    """The main axis, pointed the way of the fast stroke: an artery fills faster than it empties."""
    axis = complex(main_axis(velocity))
    along = (velocity * axis.conjugate()).real
    return axis if np.square(along) @ along >= 0 else -axis
