"""Reading murmurs and brief sounds off the picture of the beat. Nothing here is trained.

Every level is a ratio within one band, so a path's colour drops out of it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from signals.audio import Floats
from signals.pcg.picture import AT_THE_SOUNDS, BANDS_HZ, LOW_BANDS, POINTS, Picture

Phase = Literal["systolic", "diastolic"]
PHASES: tuple[Phase, ...] = ("systolic", "diastolic")

RUMBLE_BANDS = slice(1, 6)
"""From 45 to 170 Hz."""
_MURMUR_BANDS = slice(3, LOW_BANDS)
"""From 100 to 400 Hz."""
_SURE = 3.0
"""Standard errors."""
_LEAST_RISE = 0.5
"""A healthy systole can hold half as much power again as the quietest phase."""
_TREBLE_RISE_DB = 8.0


@dataclass(frozen=True, eq=False)
class Turbulence:
    """Whatever lasts for a good part of one phase, in the band where it stands highest."""

    phase: Phase
    rise_db: float
    """Over the quiet phase."""
    error_db: float
    level_db: float
    """Against the louder heart sound."""
    band: int
    points: NDArray[np.intp]
    """Those of the phase that are clear of S1 and S2."""
    outline_db: Floats
    """At each of them, the power that it adds, against its own peak."""

    @property
    def pitch_hz(self) -> float:
        return float(BANDS_HZ[self.band])

    @property
    def certain(self) -> bool:
        return self.rise_db > _SURE * self.error_db


def turbulence(picture: Picture, phase: Phase, *, from_band: int = 1) -> Turbulence:
    """The highest level that holds for 60 ms on end, or for most of a shorter phase."""
    points = clear_points(picture, phase)
    rise_db = (picture.level_db - picture.quiet_db)[points]
    step_s = np.median(np.diff(picture.time_s[points]))
    width = int(np.clip(round(0.06 / step_s), 2, max(2, len(points) * 2 // 3)))
    held_db = np.lib.stride_tricks.sliding_window_view(rise_db, width, axis=0)
    # The lower third: a click or a gallop is over too soon to raise it.
    held_db = np.sort(held_db, axis=2)[..., width // 3].max(axis=0)
    error_db = picture.error_db[points].mean(axis=0)
    # The lowest bands ring on after each sound, so they need more to count.
    handicap_db = np.array([9, 6, 3, *np.zeros(len(held_db) - 3)])
    band = from_band + int(np.argmax((held_db - handicap_db - 2 * error_db)[from_band:]))
    near = slice(max(1, band - 1), band + 2)
    added = np.maximum(10 ** (rise_db[:, near] / 10) - 1, 0.05).mean(axis=1)
    added = ndimage.uniform_filter1d(added, 3, mode="nearest")
    return Turbulence(
        phase,
        rise_db=float(held_db[band]),
        error_db=float(error_db[band]),
        level_db=float(held_db[band] - _sounds_db(picture)[band]),
        band=band,
        points=points,
        outline_db=10 * np.log10(added / added.max()),
    )


def in_the_treble(picture: Picture, phase: Phase) -> bool:
    """Say whether something like a murmur lies above 440 Hz, where the network cannot hear.

    It must stand over the end of diastole: a phone's gain control lifts the hiss most there.
    """
    if picture.level_db.shape[1] == LOW_BANDS:
        return False
    late_db = np.median(picture.level_db[clear_points(picture, "diastolic")[-8:]], axis=0)
    heard = turbulence(picture, phase, from_band=LOW_BANDS)
    over_late_db = heard.rise_db - (late_db - picture.quiet_db)[heard.band]
    return bool(heard.certain and over_late_db > _TREBLE_RISE_DB)


def detection_limit_db(picture: Picture, phase: Phase) -> float:
    """Return the level, against the heart sounds, that would stand three standard errors clear.

    It is the mean over the three clearest bands from 100 to 400 Hz. In diastole it is the worse of
    that and the same for a rumble's bands.
    """
    points = clear_points(picture, phase)
    lasts_s = float(np.ptp(picture.time_s[points]))
    # A diastolic murmur fades, however long diastole is.
    looks = max(1.0, (lasts_s if phase == "systolic" else min(lasts_s, 0.2)) / 0.025)
    error = picture.error_db[points].mean(axis=0) / 4.34 * np.sqrt(2 / looks)
    limits_db = 10 * np.log10(np.maximum(_SURE * error, _LEAST_RISE)) - _over_noise_db(picture)
    ranges = [_MURMUR_BANDS] if phase == "systolic" else [_MURMUR_BANDS, RUMBLE_BANDS]
    return max(float(np.sort(limits_db[bands])[:3].mean()) for bands in ranges)


def sampling_limit_db(picture: Picture) -> float:
    """Return the noise's standard error against the heart sounds, which more beats always lower."""
    return float(-heart_over_noise_db(picture) - 5 * np.log10(len(picture.cycles_s)))


def bass_over_noise_db(picture: Picture) -> float:
    """Return how far the heart sounds stand over the noise from 25 to 70 Hz."""
    return float(_over_noise_db(picture)[:3].mean())


def heart_over_noise_db(picture: Picture) -> float:
    """Return how far the heart sounds stand over the noise, in the 3 clearest murmur bands."""
    return float(np.sort(_over_noise_db(picture)[_MURMUR_BANDS])[-3:].mean())


def scatter_db(picture: Picture) -> float:
    """How much one beat differs from the next. Crying, breath and rubbing raise it."""
    return float(picture.error_db[:, :LOW_BANDS].mean() * np.sqrt(len(picture.cycles_s)))


def background_db(picture: Picture) -> float:
    """The quiet phase above 200 Hz, where a room is loudest, against the loudest sound."""
    return float((picture.quiet_db + picture.colour_db)[6:].mean())


@dataclass(frozen=True)
class BriefSound:
    point: int
    band: int
    prominence_db: float
    """Over the higher of the troughs on its two sides."""


def brief_sound(picture: Picture, name: str) -> BriefSound:
    """The most prominent peak where an `s3`, `s4`, `click` or `split_s2` would lie."""
    after_s2_s, before_s1_s = picture.time_s - picture.systole_s, picture.period_s - picture.time_s
    where, bands = {
        "s3": ((after_s2_s > 0.085) & (after_s2_s < 0.24) & (before_s1_s > 0.1), slice(0, 4)),
        "s4": ((before_s1_s > 0.035) & (before_s1_s < 0.19) & (after_s2_s > 0.15), slice(0, 4)),
        "click": ((picture.time_s > 0.055) & (after_s2_s < -0.045), slice(2, None)),
        "split_s2": (np.abs(after_s2_s) < 0.09, slice(2, LOW_BANDS)),
    }[name]
    level_db = picture.level_db
    around = level_db[(np.arange(POINTS)[:, None] + np.arange(-6, 7)) % POINTS]
    # Walking outwards, a side ends at the first point that is higher than the peak.
    troughs_db = [
        np.where(np.maximum.accumulate(side, axis=1) <= side[:, :1], side, np.inf).min(axis=1)
        for side in (around[:, 6::-1], around[:, 6:])
    ]
    prominence_db = (level_db - np.maximum(*troughs_db)) * where[:, None]
    if name == "split_s2":  # The louder part is S2 itself.
        prominence_db[prominence_db.argmax(axis=0), np.arange(level_db.shape[1])] = 0
    own = prominence_db[:, bands]
    point, band = np.unravel_index(own.argmax(), own.shape)
    return BriefSound(int(point), int(band) + bands.start, float(own[point, band]))


def telling_cycle(picture: Picture, points: NDArray[np.intp], band: int) -> Floats:
    """The cycle that shows these points of a band best: plainly, yet with the rest of it quiet."""
    power = picture.power[:, :, band]
    contrast = power[:, points].mean(axis=1) / np.median(power, axis=1)
    return picture.cycles_s[np.argsort(contrast)[round(0.75 * (len(contrast) - 1))]]


def clear_points(picture: Picture, phase: Phase) -> NDArray[np.intp]:
    """The points of a phase that are clear of S1 and S2."""
    start_s, end_s = (
        (0.0, picture.systole_s) if phase == "systolic" else (picture.systole_s, picture.period_s)
    )
    margin_s = min(0.06, 0.28 * (end_s - start_s))
    inside = (picture.time_s > start_s + margin_s) & (picture.time_s < end_s - 0.85 * margin_s)
    return np.flatnonzero(inside)


def _sounds_db(picture: Picture) -> Floats:
    """How high the louder of S1 and S2 stands over the quiet phase, in each band."""
    return picture.level_db[AT_THE_SOUNDS].max(axis=0) - picture.quiet_db


def _over_noise_db(picture: Picture) -> Floats:
    """The same without the noise that lies under the heart sounds too."""
    return 10 * np.log10(np.maximum(10 ** (_sounds_db(picture) / 10) - 1, 0.1))
