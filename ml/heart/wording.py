"""What the heart pipeline tells people."""

from ml.heart.track import Track
from signals.pcg.quality import Kind, advice, cause, main_reason
from signals.pcg.rhythm import Rhythm

SILENT = (
    "The recording is silent. Check that the right microphone is chosen and is not muted, "
    "then record again."
)
NOT_NUMBERS = "The recording is damaged: some of its samples are not numbers. Record again."
EAR_UNVALIDATED = (
    "The screening scores are not validated on real ear recordings: they were tested on chest "
    "recordings passed through a simulated ear."
)
MURMUR_INAUDIBLE = (
    "A murmur cannot be judged: the ear signal holds no heart sound in the murmur band. A quiet "
    "systole in the reconstruction does not mean that there is no murmur."
)
MOTION_REMOVED = "Movement was removed by comparing the two ears. Sitting still is more reliable."


def too_short(duration_s: float) -> str:
    return f"The recording lasts {duration_s:.1f} s, under the 3 s limit. Record for 30 s."


def measured(beats: int, heart_rate_bpm: float) -> str:
    return f"Found {beats} heartbeats, at {heart_rate_bpm:.0f} a minute."


def refused(obstacle: str | None, kind: Kind) -> str:
    problem = (
        f"No usable heartbeat was found: the recording sounds like {cause(obstacle)}."
        if obstacle
        else "The heartbeat is too faint or unclear to measure."
    )
    steps = dict.fromkeys([advice(obstacle, kind), advice(None, kind)])
    return f"{problem} {' '.join(steps)} Then record again."


def site_missed(channel: int) -> str:
    return f"Track {channel + 1} has no usable heartbeat, so a murmur there could be missed."


def cautions(track: Track, rhythm: Rhythm) -> tuple[str, ...]:
    found = []
    if track.heart_share < 0.9 and (reason := main_reason(track.no_heart)):
        found.append(
            f"{1 - track.heart_share:.0%} of the recording was left out, mostly for "
            f"{cause(reason)}."
        )
    if len(track.beats.cycles_s) < 8:
        found.append("Few beats were clear, so the figures are rough. Record for 30 s, in quiet.")
    if "irregular" in rhythm.flags:
        found.append("The rhythm is irregular, so SDNN and RMSSD do not have their usual meaning.")
    return tuple(found)
