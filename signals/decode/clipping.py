"""Noticing flattened peaks, at whatever level the sound was saved."""

import numpy as np

from signals.audio import Floats


class ClippingMeter:
    """Counts samples that stay at a channel's highest or lowest value, block by block.

    A smooth peak also repeats its top value once it is quantised, but it spends longer just under
    the top than on it. A clipped peak does the opposite.
    """

    def __init__(self) -> None:
        self._frames = 0
        self._extremes: dict[tuple[int, int], tuple[float, int, int]] = {}

    def add(self, block: Floats) -> None:
        self._frames += len(block)
        for channel, column in enumerate(block.T):
            samples = np.ascontiguousarray(column)
            low, high = float(samples.min()), float(samples.max())
            for sign, edge in ((1, high), (-1, low)):
                top, flat, near = self._extremes.get((channel, sign), (-np.inf, 0, 0))
                if high == low or sign * edge < top:
                    continue
                if sign * edge > top:
                    flat = near = 0
                on_top = samples == edge
                margin = 0.05 * (high - low)
                close = samples > edge - margin if sign > 0 else samples < edge + margin
                flat += int(np.count_nonzero(on_top[1:] & on_top[:-1]))
                near += int(np.count_nonzero(close)) - int(np.count_nonzero(on_top))
                self._extremes[channel, sign] = (sign * edge, flat, near)

    @property
    def clipped(self) -> bool:
        enough = max(8, self._frames // 5000)
        return any(flat >= max(enough, near) for _, flat, near in self._extremes.values())
