"""What the two decoders have in common."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from signals.audio import Floats


class UndecodableError(Exception):
    """FFmpeg gave up on a file."""


@dataclass
class Faults:
    """Found while reading, so complete only once the blocks are used up."""

    truncated: bool = False
    unfinished_header: bool = False
    stale_header: bool = False
    corrupt: bool = False
    gaps_s: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Source:
    rate_hz: int
    channels: int
    lossy: bool
    blocks: Iterator[Floats]
    """Float32, shaped (frames, channels)."""
    faults: Faults
    speech_codec: bool = False
