"""A site's two augmentation indices, each given only where the wave supports it."""

from dataclasses import dataclass
from typing import Literal

from ml.artery.wording import INDEX_REASONS
from signals.aog.exam import Site
from signals.messages import Message

Reason = Literal[
    "no_pulse", "too_noisy", "vein", "no_second_wave", "no_shoulder", "implausible", "not_wrist"
]
_NOISIEST = 0.03
"""The averaged beat's standard error, in beat heights, past which noise makes bumps of its own."""
_AIX_RANGE_PERCENT = (0.0, 100.0)
_SHOULDER_RANGE_PERCENT = (30.0, 150.0)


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


def _within(percent: float | None, limits: tuple[float, float], absent: Reason) -> Index:
    if percent is None:
        return Index(reason=absent)
    if not limits[0] < percent <= limits[1]:
        return Index(reason="implausible")
    return Index(round(percent, 1))
