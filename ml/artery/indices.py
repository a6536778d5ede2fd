"""A site's augmentation indices, each given only where the wave supports it."""

from dataclasses import dataclass
from typing import Literal

from ml.artery.wording import INDEX_REASONS
from signals.aog.carotid import systolic_waves
from signals.aog.exam import Site
from signals.messages import Message

Reason = Literal[
    "no_pulse",
    "too_noisy",
    "vein",
    "no_second_wave",
    "no_shoulder",
    "one_peak",
    "implausible",
    "not_wrist",
    "not_neck",
    "groin",
]
_NOISIEST = 0.03
"""The averaged beat's standard error, in beat heights, past which noise makes bumps of its own."""
_AIX_RANGE_PERCENT = (0.0, 100.0)
_SHOULDER_RANGE_PERCENT = (30.0, 150.0)
_CAROTID_RANGE_PERCENT = (-55.0, 60.0)
_PERCENT_A_BPM = 0.39
"""How far the central index falls as the rate rises (Wilkinson et al., J Physiol 525, 2000)."""


@dataclass(frozen=True)
class Index:
    """Either a figure or the reason that there is none."""

    percent: float | None = None
    reason: Reason | None = None

    @property
    def words(self) -> Message | None:
        return INDEX_REASONS[self.reason] if self.reason else None


def read_indices(site: Site, *, vein: bool) -> tuple[Index, Index]:
    """The wave after the notch, and the late systolic shoulder."""
    contour = site.contour
    if contour is None:
        return Index(reason="no_pulse"), Index(reason="no_pulse")
    if vein or contour.noise > _NOISIEST:
        refused = Index(reason="vein" if vein else "too_noisy")
        return refused, refused
    return (
        _within(contour.aix_percent, _AIX_RANGE_PERCENT, "no_second_wave"),
        _within(contour.radial_aix_percent, _SHOULDER_RANGE_PERCENT, "no_shoulder"),
    )


def read_carotid_index(neck: Site, *, vein: bool) -> Index:
    """Return the second systolic wave less the first, over the pulse's height."""
    if not (neck.contour and neck.beats):
        return Index(reason="not_neck")
    if vein or neck.contour.noise > _NOISIEST:
        return Index(reason="vein" if vein else "too_noisy")
    waves = systolic_waves(neck.contour, neck.beats.period_s)
    return _within(waves.aix_percent if waves else None, _CAROTID_RANGE_PERCENT, "one_peak")


def at_75_bpm(percent: float | None, heart_rate_bpm: float | None) -> float | None:
    if percent is None or heart_rate_bpm is None:
        return None
    return round(percent + _PERCENT_A_BPM * (heart_rate_bpm - 75), 1)


def _within(percent: float | None, limits: tuple[float, float], absent: Reason) -> Index:
    if percent is None:
        return Index(reason=absent)
    if not limits[0] < percent <= limits[1]:
        return Index(reason="implausible")
    return Index(round(percent, 1))
