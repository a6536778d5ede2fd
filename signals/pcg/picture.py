"""One picture of the beat: power by frequency and by phase of the cycle, over all beats.

A murmur is noise that comes back with each beat. Averaging waves would cancel it. Averaging power
lifts it out of the background, and the scatter between beats says how faint a one would show.
Nothing here is trained.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from signals.audio import Floats
from signals.pcg.features import RATE_HZ
from signals.pcg.repeats import without_repeats
from signals.pcg.whitening import whiten

_PROBES_HZ = (
    *((25,), (45,), (70,), (100,), (135,), (170,), (205, 240), (280, 320), (360, 400)),
    *((460, 500, 540, 580), (640, 680, 720, 760)),
)
BANDS_HZ = np.array([np.mean(probes) for probes in _PROBES_HZ])
LOW_BANDS = 9
"""The bands under 420 Hz, which a recording at 1 kHz holds, and all that the network sees."""
TREBLE_RATE_HZ = 2000

SYSTOLE_POINTS, POINTS = 28, 64
"""From the centre of S1 to that of S2, and on to the next S1."""
AT_THE_SOUNDS = (np.array([[0], [SYSTOLE_POINTS]]) + np.arange(-4, 5)).ravel()
_DIASTOLE_POINTS = (20, 4, 12)
_KNOT_SHARES = np.array(
    [
        np.interp(range(POINTS + 1), np.cumsum([0, SYSTOLE_POINTS, *_DIASTOLE_POINTS]), knot)
        for knot in np.eye(5)
    ]
)
_HOP_S, _WINDOW_S, _SHORT_WINDOW_S = 0.004, 0.048, 0.024
_MOST_BEATS = 240
_FRAMES_AT_ONCE = 1000
_DEEPEST = 1e-5
"""Nothing counts from more than 50 dB under the picture's loudest point."""
_LEAST_LEFT = 0.03
"""A looped recording repeats everything, and would leave only rounding."""
_OUTLIER = 4


@dataclass(frozen=True, eq=False)
class Picture:
    """Levels are in dB and shaped (points, bands). Each band has a zero of its own."""

    level_db: Floats
    error_db: Floats
    """The standard error of each level."""
    low_db: Floats
    """The lower quartile over the beats."""
    high_db: Floats
    unrepeated_db: Floats
    """The low bands' levels without the wave that every beat repeats."""
    colour_db: Floats
    """Add this to a band's levels for those of the recording itself, against its loudest point."""
    spectrum_db: Floats
    """Each low band's mean power as recorded, against the loudest. Little bass leaks into it."""
    time_s: Floats
    """Of each point, after the centre of S1, in the typical cycle."""
    systole_s: float
    period_s: float
    power: Floats
    """Each beat's own, shaped (beats, points, bands), with outliers held down."""
    cycles_s: Floats

    @property
    def quiet_db(self) -> Floats:
        """Each band's level in its own quietest eighth of the cycle."""
        return quietest(self.level_db)


def quietest(level_db: Floats) -> Floats:
    return ndimage.uniform_filter1d(level_db, POINTS // 8, axis=0, mode="wrap").min(axis=0)


def take_picture(sound: Floats, cycles_s: Floats, treble: Floats | None = None) -> Picture:
    """Lay the cycles of prepared sound over one another. They are rows of S1, S2 and the next S1.

    `treble` is the same sound at `TREBLE_RATE_HZ`, for the bands up to 800 Hz.
    """
    if len(cycles_s) > _MOST_BEATS:
        cycles_s = cycles_s[np.linspace(0, len(cycles_s) - 1, _MOST_BEATS).astype(int)]
    edges_s = cell_edges(cycles_s)
    first, last = max(0, int((edges_s.min() - 0.1) * RATE_HZ)), int((edges_s.max() + 0.1) * RATE_HZ)
    own, own_edges_s = sound[first:last], edges_s - first / RATE_HZ
    white = whiten(own)
    power = _cell_power(white, RATE_HZ, own_edges_s, 0, LOW_BANDS)
    spectrum = _mean_power(own)
    gain = spectrum / _mean_power(white)
    power += _DEEPEST * np.median(power, axis=0).max() + 1e-30
    rest = without_repeats(white, cycles_s - first / RATE_HZ)
    unrepeated = _cell_power(rest, RATE_HZ, own_edges_s, 0, LOW_BANDS) + _LEAST_LEFT * power
    unrepeated = np.minimum(unrepeated, _OUTLIER * np.sort(unrepeated, axis=0)[len(power) // 2])
    if treble is not None:
        # Differences keep the loud bass from leaking into the faint treble.
        steep = np.diff(treble, 3, prepend=treble[:2], append=treble[-1:])
        upper = _cell_power(steep, TREBLE_RATE_HZ, edges_s, LOW_BANDS, len(BANDS_HZ))
        lift = (2 * np.sin(np.pi * BANDS_HZ[LOW_BANDS:] / TREBLE_RATE_HZ)) ** 6
        upper = upper / lift + 1e-8 * (np.median(power, axis=0) * gain).max()
        power, gain = np.concatenate([power, upper], axis=2), np.append(gain, np.ones(len(lift)))

    ordered, beats = np.sort(power, axis=0), len(power)
    low, median, high = (ordered[round((beats - 1) * share)] for share in (0.25, 0.5, 0.75))
    power = np.minimum(power, _OUTLIER * median).astype(np.float32)
    mean = power.mean(axis=0)
    spread = np.maximum(power.std(axis=0) / mean, 0.3) if beats > 2 else np.ones_like(mean)
    typical_s = np.median(edges_s - edges_s[:, :1], axis=0)
    return Picture(
        level_db=10 * np.log10(mean),
        error_db=4.34 * spread / np.sqrt(beats),
        low_db=10 * np.log10(low),
        high_db=10 * np.log10(high),
        unrepeated_db=10 * np.log10(unrepeated.mean(axis=0)),
        colour_db=10 * np.log10(gain / (mean * gain).max()),
        spectrum_db=10 * np.log10(spectrum / spectrum.max()),
        time_s=(typical_s[:-1] + typical_s[1:]) / 2,
        systole_s=float(typical_s[SYSTOLE_POINTS]),
        period_s=float(typical_s[-1]),
        power=power,
        cycles_s=cycles_s,
    )


def pooled(first: Picture, second: Picture) -> Picture:
    """Return one picture of the beats of both, as if the second had the first's noise floor."""
    counts = len(first.cycles_s), len(second.cycles_s)
    shares, gain_db = np.array(counts) / sum(counts), first.quiet_db - second.quiet_db

    def mean_db(first_db: Floats, second_db: Floats) -> Floats:
        second_db = second_db + gain_db[: second_db.shape[1]]
        return 10 * np.log10(shares[0] * 10 ** (first_db / 10) + shares[1] * 10 ** (second_db / 10))

    return replace(
        first,
        level_db=mean_db(first.level_db, second.level_db),
        error_db=np.hypot(shares[0] * first.error_db, shares[1] * second.error_db),
        low_db=mean_db(first.low_db, second.low_db),
        high_db=mean_db(first.high_db, second.high_db),
        unrepeated_db=mean_db(first.unrepeated_db, second.unrepeated_db),
        power=np.concatenate([first.power, second.power * 10 ** (gain_db / 10)]),
        cycles_s=np.concatenate([first.cycles_s, second.cycles_s]),
    )


def cell_edges(cycles_s: Floats) -> Floats:
    """The start of diastole keeps its time from S2, and the end from S1, however long it lasts."""
    s1_s, s2_s, next_s = cycles_s.T
    diastole_s = next_s - s2_s
    early_s = s2_s + np.minimum(0.26, 0.55 * diastole_s)
    late_s = next_s - np.minimum(0.18, 0.33 * diastole_s)
    knots_s = (s1_s, s2_s, early_s, late_s, next_s)
    return np.column_stack(knots_s) @ _KNOT_SHARES


def _cell_power(sound: Floats, rate_hz: int, edges_s: Floats, first: int, last: int) -> Floats:
    """The mean power of the bands from `first` to `last` in each cell: (beats, points, bands)."""
    basis, pooling = _basis(rate_hz, first, last)
    hop = round(_HOP_S * rate_hz)
    frames = sliding_window_view(np.pad(sound.astype(np.float32), len(basis) // 2), len(basis))
    blocks = np.array_split(frames[::hop], 1 + len(frames) // (hop * _FRAMES_AT_ONCE))
    power = np.vstack([np.square(np.ascontiguousarray(each) @ basis) @ pooling for each in blocks])
    total = np.vstack([np.zeros(last - first), np.cumsum(power, axis=0, dtype=float)])
    at = np.clip(edges_s / _HOP_S + 0.5, 0, len(power) - 1e-6)
    whole = at.astype(int)
    sums = total[whole] + (at - whole)[..., None] * power[whole]
    return np.maximum(np.diff(sums, axis=1), 0) / np.maximum(np.diff(at), 1e-3)[..., None]


def _mean_power(sound: Floats) -> Floats:
    """Each low band's mean power, through a window long enough to keep the bass out of the rest."""
    frames = sliding_window_view(np.pad(sound, (0, max(0, 128 - len(sound)))), 128)[::64]
    power = np.abs(np.fft.rfft(frames * np.blackman(128).astype(np.float32))) ** 2
    hz = np.fft.rfftfreq(128, 1 / RATE_HZ)
    spectrum = np.sqrt(power).mean(axis=0) ** 2 + 1e-30
    return np.array([np.interp(probes, hz, spectrum).mean() for probes in _PROBES_HZ[:LOW_BANDS]])


@cache
def _basis(rate_hz: int, first: int, last: int) -> tuple[Floats, Floats]:
    """From a frame to each probe's cosine and sine parts, and from their squares to the bands."""
    time_s = (np.arange(round(_WINDOW_S * rate_hz)) - round(_WINDOW_S * rate_hz) // 2) / rate_hz
    columns, bands = [], []
    for band, probes_hz in enumerate(_PROBES_HZ[first:last]):
        width_s = _WINDOW_S if probes_hz[0] < 80 else _SHORT_WINDOW_S
        taper = np.where(np.abs(time_s) < width_s / 2, np.cos(np.pi * time_s / width_s) ** 2, 0)
        taper /= np.sqrt(len(probes_hz) * rate_hz * np.sum(taper**2))
        for hz in probes_hz:
            columns += [
                taper * np.cos(2 * np.pi * hz * time_s),
                taper * np.sin(2 * np.pi * hz * time_s),
            ]
            bands += [band, band]
    return np.array(columns, np.float32).T, np.eye(last - first, dtype=np.float32)[bands]
