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
    """What heart-to-far less heart-to-near can be, from a child to a very tall adult."""
    usual_pwv_m_s: tuple[float, float] | None = None
    """AOG §3.1 gives a range for the neck and wrist. No other path's range carries over."""

    @property
    def names(self) -> tuple[str, str]:
        """The sites in the order of the channels: left, then right."""
        return self.far, self.near


DEFAULT_SITES = "neck-wrist"
SITE_PAIRS = {
    "neck-wrist": SitePair(
        "wrist", "neck", gettext_noop("Neck and wrist"), (0.25, 0.95), (4.0, 8.0)
    ),
    "wrist-ankle": SitePair("ankle", "wrist", gettext_noop("Wrist and ankle"), (0.2, 1.0)),
    "neck-femoral": SitePair("groin", "neck", gettext_noop("Neck and groin (femoral)"), (0.2, 0.8)),
}


def site_pair(name: str) -> SitePair:
    if name not in SITE_PAIRS:
        raise ValueError(f"Unknown site pair {name!r}. Choose from: {', '.join(SITE_PAIRS)}.")
    return SITE_PAIRS[name]
