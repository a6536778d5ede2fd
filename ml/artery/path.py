"""The length over which a pulse is timed, and where that length came from."""

from dataclasses import dataclass
from typing import Literal

from signals.aog.sites import AORTIC_SITES, DIRECT_SHARE, SitePair

PathFrom = Literal["breastbone", "direct", "given"]
BREASTBONE: PathFrom = "breastbone"
"""Releases up to e3b96a2 taped the neck-to-groin path from there, which is far too short."""


@dataclass(frozen=True)
class PulsePath:
    length_m: float | None = None
    """None if there is no length that a velocity can rest on."""
    source: PathFrom | None = None


def pulse_path(
    pair: SitePair,
    *,
    path_length_m: float | None = None,
    direct_length_m: float | None = None,
    path_from: str | None = None,
) -> PulsePath:
    """Return the path that these options give, or raise a ValueError in words for the user."""
    if path_from not in (None, BREASTBONE):
        raise ValueError(f"Unknown path_from {path_from!r}. Leave it out.")
    if path_length_m is not None and not 0.05 <= path_length_m <= 2:
        raise ValueError(
            f"The path length must be between 0.05 and 2 metres, not {path_length_m:g}. "
            "For 55 cm, give 0.55."
        )
    is_old = path_from == BREASTBONE and pair.is_aortic
    if direct_length_m is None:
        if is_old:
            return PulsePath(None, BREASTBONE)
        return PulsePath(path_length_m, None if path_length_m is None else "given")
    if not pair.is_aortic:
        raise ValueError(f"The direct length is from neck to groin: give the sites {AORTIC_SITES}.")
    if path_length_m is not None and not is_old:
        raise ValueError("Give the direct length or the path length, not both.")
    if not 0.2 <= direct_length_m <= 1.1:
        raise ValueError(
            f"The direct length must be between 0.2 and 1.1 metres, not {direct_length_m:g}. "
            "For 60 cm, give 0.6."
        )
    return PulsePath(round(DIRECT_SHARE * direct_length_m, 4), "direct")
