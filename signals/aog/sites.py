"""The pairs of arteries between which a pulse can be timed."""

from dataclasses import dataclass

from signals.messages import gettext_noop


@dataclass(frozen=True)
class SitePair:
    """Two sites. The pulse reaches `near` first; `far` wears the left earphone."""

    far: str
    near: str
    label: str
    path_range_m: tuple[float, float]
    """What the path can be, from a child to a very tall adult."""
    usual_pwv_m_s: tuple[float, float] | None = None
    """No path's range carries over to another. One that starts at 0 is an upper limit."""
    is_aortic: bool = False
    """Whether the path is `DIRECT_SHARE` of the straight tape from one site to the other.

    Otherwise it is heart-to-far less heart-to-near.
    """

    @property
    def names(self) -> tuple[str, str]:
        """The sites in the order of the channels: left, then right."""
        return self.far, self.near


DIRECT_SHARE = 0.8
"""The standard for carotid-femoral PWV (Van Bortel et al., J Hypertens 30, 2012)."""
DEFAULT_SITES = "neck-wrist"
AORTIC_SITES = "neck-femoral"
# The first range is from AOG §3.1, and the limit of 10 m/s from Van Bortel et al.
SITE_PAIRS = {
    DEFAULT_SITES: SitePair(
        "wrist", "neck", gettext_noop("Neck and wrist"), (0.25, 0.95), (4.0, 8.0)
    ),
    "wrist-ankle": SitePair("ankle", "wrist", gettext_noop("Wrist and ankle"), (0.2, 1.0)),
    AORTIC_SITES: SitePair(
        "groin",
        "neck",
        gettext_noop("Neck and groin (femoral)"),
        (0.32, 0.7),
        (0.0, 10.0),
        is_aortic=True,
    ),
}


def site_pair(name: str) -> SitePair:
    if name not in SITE_PAIRS:
        raise ValueError(f"Unknown site pair {name!r}. Choose from: {', '.join(SITE_PAIRS)}.")
    return SITE_PAIRS[name]
