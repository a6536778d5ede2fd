"""A heart analysis as the series that the review page draws."""

from typing import Any

import numpy as np

from signals.audio import Floats
from signals.pcg.picture import BANDS_HZ, LOW_BANDS, Picture
from signals.pcg.rhythm import Rhythm

_EMPTY_DB = 2.0
"""A treble band that rises by less than this holds no heart sound, and is not drawn."""


def beat(picture: Picture) -> dict[str, object]:
    """`beat_picture` has a row for each band and a column for each point of the cycle."""
    rise_db = picture.level_db - picture.quiet_db
    bands = max(LOW_BANDS, 1 + np.flatnonzero(rise_db.max(axis=0) > _EMPTY_DB).max(initial=0))
    return {
        "beat_picture": {
            "time_ms": _listed(1000 * picture.time_s, 1),
            "bands_hz": _listed(BANDS_HZ[:bands], 0),
            "rise_db": _listed(rise_db.T[:bands], 1),
            "error_db": _listed(picture.error_db.T[:bands], 1),
            "systole_ms": round(1000 * picture.systole_s, 1),
            "period_ms": round(1000 * picture.period_s, 1),
            "beats": len(picture.cycles_s),
        },
    }


def intervals(intervals_s: Floats, rhythm: Rhythm) -> dict[str, object]:
    """Two intervals follow each other only where one's end is the other's start."""
    return {
        "start_s": _listed(intervals_s[:, 0], 3),
        "end_s": _listed(intervals_s[:, 1], 3),
        "early": rhythm.early.tolist(),
    }


def _listed(values: Floats, digits: int) -> list[Any]:
    return values.astype(float).round(digits).tolist()
