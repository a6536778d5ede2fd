"""The signs of mitral stenosis in the picture of the beat. Nothing here is trained.

Its rumble can fill the whole of diastole, which every other measure takes for the quiet phase. So
diastole is judged here against the quietest part of systole.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from signals.pcg.murmurs import RUMBLE_BANDS, clear_points
from signals.pcg.picture import SYSTOLE_POINTS, Picture

# About one healthy recording in twenty passes each of these, and one in seven the faint rumble.
_RUMBLE_DB, _FAINT_RUMBLE_DB = 2.8, 1.6
_LOUD_S1_DB, _SNAP_DB = 5.5, 3.5


@dataclass(frozen=True)
class StenosisSigns:
    rumble_db: float
    """Mid-diastole over the quietest part of systole, from 45 to 170 Hz."""
    s1_over_s2_db: float
    snap_db: float
    """The prominence of the highest peak from 55 to 140 ms after S2."""

    def suggest_rumble(self, *, fibrillating: bool) -> bool:
        """Say whether there is a rumble, or a faint one with a sign that goes with stenosis."""
        supported = fibrillating or self.s1_over_s2_db >= _LOUD_S1_DB or self.snap_db >= _SNAP_DB
        return self.rumble_db >= (_FAINT_RUMBLE_DB if supported else _RUMBLE_DB)


def stenosis_signs(picture: Picture) -> StenosisSigns:
    level_db, around = picture.level_db, np.arange(-4, 5)
    s1_db, s2_db = (level_db[at + around, 2:7].max(axis=0).mean() for at in (0, SYSTOLE_POINTS))
    return StenosisSigns(_rumble_db(picture), float(s1_db - s2_db), _snap_db(picture))


def _rumble_db(picture: Picture) -> float:
    diastole_s, after_s2_s = (
        picture.period_s - picture.systole_s,
        picture.time_s - picture.systole_s,
    )
    start_s, end_s = (
        min(0.14, 0.4 * diastole_s),
        min(0.32, max(diastole_s - 0.09, 0.7 * diastole_s)),
    )
    level_db = picture.level_db[:, RUMBLE_BANDS]
    middle_db = np.median(level_db[(after_s2_s > start_s) & (after_s2_s < end_s)], axis=0)
    systole_db = level_db[clear_points(picture, "systolic")]
    quiet_db = sliding_window_view(systole_db, 4, axis=0).mean(axis=2).min(axis=0)
    return float(np.mean(middle_db - quiet_db))


def _snap_db(picture: Picture) -> float:
    level_db, after_s2_s = picture.level_db[:, 3:8].mean(axis=1), picture.time_s - picture.systole_s
    latest_s = min(0.14, (picture.period_s - picture.systole_s) / 2)
    prominences_db = (
        level_db[at] - max(level_db[SYSTOLE_POINTS : at + 1].min(), level_db[at : at + 6].min())
        for at in np.flatnonzero((after_s2_s > 0.055) & (after_s2_s < latest_s))
    )
    return float(max(prominences_db, default=0))
