"""The picture of the beat as the screening network sees it.

Each view is one figure for every point and band.
"""

import numpy as np
from scipy import ndimage

from signals.audio import Floats
from signals.pcg.picture import AT_THE_SOUNDS, LOW_BANDS, POINTS, Picture, quietest

VIEWS = 11
CLOCKS = slice(5 * LOW_BANDS, 5 * LOW_BANDS + 4)
"""The four columns that belong to no band."""
FEATURES = VIEWS * LOW_BANDS + 4

_MID_DIASTOLE, _CORE_OF_DIASTOLE = slice(37, 59), slice(40, 57)


def features_of(picture: Picture) -> Floats:
    """Shaped (points, FEATURES)."""
    level, low, high = (
        x[:, :LOW_BANDS] for x in (picture.level_db, picture.low_db, picture.high_db)
    )
    power, sureness = picture.power[:, :, :LOW_BANDS], np.sqrt(min(len(picture.cycles_s), 30))
    time_s = picture.time_s
    clocks_s = np.column_stack([time_s, abs(time_s - picture.systole_s), picture.period_s - time_s])
    columns = (
        _over_quiet(level),
        _under_peak(level),
        (low - level) / 4 + 1,
        (high - level) / 3,
        np.maximum(level + picture.colour_db[:LOW_BANDS], -80) / 20 + 1.5,
        np.minimum(clocks_s, 0.25) * 10 - 1.5,
        np.full((POINTS, 1), 4 / sureness - 1),
        *_excess(level, sureness),
        _over_quiet(_of_quiet_beats(power)),
        _steadiness(power),
        _over_quiet(picture.unrepeated_db),
        _under_peak(picture.unrepeated_db),
    )
    return np.hstack(columns).astype(np.float32)


def contrast_db(features: Floats) -> Floats:
    """How high the heart sounds stand in each band, read back from one or many pictures."""
    return 8 * (features[..., AT_THE_SOUNDS, :LOW_BANDS].max(axis=-2).astype(np.float32) + 0.5)


def _over_quiet(level_db: Floats) -> Floats:
    return (level_db - quietest(level_db)) / 8 - 0.5


def _under_peak(level_db: Floats) -> Floats:
    return (level_db - level_db.max(axis=0)) / 10 + 1


def _excess(level_db: Floats, sureness: float) -> tuple[Floats, Floats]:
    """The power over diastole's: against its own error, and against the heart sounds'.

    In noise a murmur lifts the level by a fraction of a dB. Steady noise drops out of the
    second measure, and the first says how far to believe it.
    """
    power = 10 ** (level_db / 10)
    excess = power / _usual_floor(power) - 1
    sounds = np.maximum(excess[AT_THE_SOUNDS].max(axis=0), 0.3)
    excess = (np.roll(excess, 1, 0) + 2 * excess + np.roll(excess, -1, 0)) / 4
    return np.arcsinh(excess * sureness) / 2.5, np.arcsinh(100 * excess / sounds) / 3


def _of_quiet_beats(power: Floats) -> Floats:
    """The levels, with the beats between cries and breaths counting for most."""
    noise = ndimage.uniform_filter1d((power / power.mean(axis=0)).mean(axis=1), 3, mode="nearest")
    weight = (noise + 1e-3)[:, None] ** -2
    return 10 * np.log10((power * weight).sum(axis=0) / weight.sum(axis=0))


def _steadiness(power: Floats) -> Floats:
    """How regularly a point stands over its own beat's diastole: the mean rise over its scatter."""
    smooth = power + np.roll(power, 1, 1) + np.roll(power, -1, 1)
    rise = np.log(smooth / smooth[:, _CORE_OF_DIASTOLE].mean(axis=1, keepdims=True))
    mean = rise.mean(axis=0)
    return np.arcsinh(2 * (mean - _usual_floor(mean)) / (rise.std(axis=0) + 0.1)) - 0.7


def _usual_floor(values: Floats) -> Floats:
    return np.sort(values[_MID_DIASTOLE], axis=0)[3:14].mean(axis=0)
