"""Unpacking what static/capture/packing.js packs. docs/sockets.md describes the format."""

import struct

import numpy as np
from scipy import signal

from signals.audio import Floats

_MOST_ORDER, _MOST_LOW_BITS = 16, 24
_UNIT = 32768
_CORRECTION = 63 / 64
_PLACE_VALUES = 2.0 ** np.arange(_MOST_LOW_BITS)


def unpack_channel(data: memoryview, count: int) -> tuple[Floats, memoryview]:
    """Return the first channel's `count` whole numbers, and the bytes that follow them.

    Raises `ValueError` or `struct.error` for bytes that are no packed channel.
    """
    order, low = struct.unpack_from("BB", data)
    if order > min(_MOST_ORDER, count - 1) or low > _MOST_LOW_BITS:
        raise ValueError
    wholes, start, coded = (
        struct.unpack_from(f"<{2 * order}h", data, 2),
        2 + 4 * order,
        count - order,
    )
    bits = np.unpackbits(np.frombuffer(data, np.uint8, offset=start), bitorder="little")
    ends = bits[coded * low :].view(bool).nonzero()[0][:coded]
    if len(ends) < coded:
        raise ValueError
    high = ends.copy()
    high[1:] -= ends[:-1] + 1
    lows = bits[: coded * low].reshape(coded, low) @ _PLACE_VALUES[:low]
    folded = (high << low) + lows.astype(np.int64)

    taps = [1.0]
    for whole in wholes[:order]:
        share, longer = whole / _UNIT, [*taps, 0.0]
        taps = [tap + share * mirrored for tap, mirrored in zip(longer, longer[::-1], strict=True)]
    # The first samples are given outright, so these are the corrections that would make them.
    lead = np.convolve([*wholes[order:], 0], taps)[:order]
    corrections = np.concatenate([lead, ((folded >> 1) ^ -(folded & 1)) * _CORRECTION])
    samples = np.rint(signal.lfilter([1.0], [*taps, 0.0], corrections))
    if not np.abs(samples).max() < _UNIT:
        raise ValueError
    return samples, data[start + (coded * low + int(ends[-1])) // 8 + 1 :]
