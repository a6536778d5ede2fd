"""Describing a murmur as a clinician would, by its timing, shape and pitch."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from signals.pcg.murmurs import Turbulence
from signals.pcg.picture import BANDS_HZ, LOW_BANDS, SYSTOLE_POINTS, Picture

Pitch = Literal["low", "medium", "high"]

_LEAST_RISE_DB = 4.0
"""A murmur must stand this high over the quiet phase to be described."""
_LOW_HZ, _HIGH_HZ = 140, 190
"""CirCor's low-pitched murmurs centre near 150 Hz, and its high-pitched ones near 185 Hz."""
_LEAST_CONTRAST_DB = 6.0


@dataclass(frozen=True)
class Description:
    """Each is None unless the picture shows it plainly."""

    timing: str | None = None
    shape: str | None = None
    pitch: Pitch | None = None


def describe(picture: Picture, murmur: Turbulence) -> Description:
    systolic = murmur.phase == "systolic"
    if not murmur.certain or murmur.rise_db < _LEAST_RISE_DB or len(murmur.points) < 6:
        return Description(None if systolic else "diastolic")
    if systolic:
        return Description(*_systolic_outline(picture, murmur), _pitch(picture, murmur))
    return Description("diastolic", _diastolic_shape(murmur), _pitch(picture, murmur))


def _systolic_outline(picture: Picture, murmur: Turbulence) -> tuple[str | None, str | None]:
    """Return the timing and the shape.

    An ejection murmur leaves a gap after S1 and another before S2. A holosystolic one runs into S2.
    """
    near = slice(max(murmur.band - 1, 2), max(murmur.band + 2, 3))
    rise_db = (picture.level_db - picture.quiet_db)[:SYSTOLE_POINTS, near].mean(axis=1)
    added_db = 10 * np.log10(np.maximum(10 ** (rise_db / 10) - 1, 0.1))
    outline_db = ndimage.uniform_filter1d(added_db, 3, mode="nearest")
    middle_db = np.median(outline_db[9:17])
    onset_db, ending_db = middle_db - outline_db[2:8].min(), middle_db - outline_db[18:25].min()
    fall_db = outline_db[6:11].mean() - outline_db[14:19].mean()
    if fall_db <= -5 and ending_db < 3:
        return "late-systolic", "crescendo"
    if onset_db >= 3.5 and ending_db >= 6 and fall_db < 10:
        return "mid-systolic", "diamond"
    if fall_db >= 4.5 and ending_db >= 6:
        return "early-systolic", "decrescendo"
    if abs(fall_db) < 4 and ending_db < 5:
        return "holosystolic", "plateau" if max(onset_db, ending_db) < 4 else None
    return None, "decrescendo" if fall_db >= 4.5 else None


def _diastolic_shape(murmur: Turbulence) -> str | None:
    thirds = np.array([part.mean() for part in np.array_split(murmur.outline_db, 3)])
    early, middle, late = thirds - thirds.max()
    if min(early, middle, late) > -3:
        return "plateau"
    if max(early, late) < -2:
        return "diamond"
    if early == 0 and late < min(middle, -5):
        return "decrescendo"
    return "crescendo" if late == 0 and early < min(middle, -5) else None


def _pitch(picture: Picture, murmur: Turbulence) -> Pitch | None:
    """Name the centre of the bands in which the murmur stands out.

    The heart must show in the bass and in the treble, or the sensor would decide the answer.
    """
    rise_db = (picture.level_db - picture.quiet_db)[:, 1:LOW_BANDS]
    if min(rise_db[:, :2].max(), rise_db[:, -3:].max()) < _LEAST_CONTRAST_DB:
        return None
    loud = murmur.points[murmur.outline_db > -6]
    weights = np.maximum(np.median(rise_db[loud], axis=0), 0.01) ** 2
    centre_hz = np.exp(np.average(np.log(BANDS_HZ[1:LOW_BANDS]), weights=weights))
    return "low" if centre_hz < _LOW_HZ else "high" if centre_hz > _HIGH_HZ else "medium"
