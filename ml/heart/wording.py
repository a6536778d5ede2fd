"""What the heart pipeline tells people."""

from ml.heart import rhythm, screening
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
NO_HEART = "No usable heartbeat was found. Follow the advice, and record again."
MOTION_REMOVED = "Movement was removed by comparing the two ears. Sitting still is more reliable."

_MURMUR_DOUBTS: dict[screening.Doubt, str] = {
    "pulse": "Only the pulse is heard, and no heart sounds. A recording at the chest would help.",
    "narrow_band": (
        "The recorder or its codec removed part of the band in which murmurs lie. Record again "
        "with voice processing off, and save as WAV or FLAC at 4 kHz or more."
    ),
    "muffled": "The recording holds almost nothing above 100 Hz, where murmurs lie. {brighter}",
    "noisy": "From 100 to 400 Hz the heart barely stands over the noise. {louder}",
    "few_beats": "Too few beats were clear. Record for 30 s, sitting still.",
    "borderline": (
        "Something between the heart sounds may be a faint murmur, or noise. Listen to it, or "
        "record for 60 s in a quiet room."
    ),
    "site_missed": "A site has no usable heartbeat, and may hide a murmur. Record again.",
}
_REMEDIES = {
    "ear": {
        "brighter": "Turn off any filter, try other earphones, or record at the chest.",
        "louder": "Seal the earphones and record for 60 s in quiet, or record at the chest.",
    },
    "chest": {
        "brighter": "Turn off any filter, or choose the diaphragm or wide mode.",
        "louder": "Press the sensor on bare skin in a quiet room, and record for 60 s.",
    },
}
_RHYTHM_DOUBTS: dict[rhythm.Doubt, str] = {
    "few_beats": "Too few beats were clear to judge the rhythm. Record for 60 s, sitting still.",
    "unclear_beats": "Many beats were too faint to time. Record for 60 s in a quiet room.",
    "uneven": (
        "The beats are uneven, in no pattern that can be named. Record for 60 s, or get an ECG."
    ),
}


def too_short(duration_s: float) -> str:
    return f"The recording lasts {duration_s:.1f} s, under the 3 s limit. Record for 30 s."


def measured(beats: int, heart_rate_bpm: float, *, pulse: bool) -> str:
    found = f"Found {beats} heartbeats, at {heart_rate_bpm:.0f} a minute."
    return f"{found} Only the pulse could be heard, not the heart sounds." if pulse else found


def murmur_reason(doubt: screening.Doubt, kind: Kind) -> str:
    """Why the answer is `unknown`, and what would help."""
    return _MURMUR_DOUBTS[doubt].format_map(_REMEDIES[kind])


def murmur_inaudible(kind: Kind) -> str:
    where = "in the reconstruction " if kind == "ear" else ""
    return (
        "A murmur cannot be judged: the recording holds too little heart sound in the murmur band. "
        f"A quiet systole {where}does not mean that there is no murmur."
    )


def rhythm_reason(doubt: rhythm.Doubt) -> str:
    return _RHYTHM_DOUBTS[doubt]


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


def cautions(track: Track, measured: Rhythm) -> tuple[str, ...]:
    found = []
    if track.heart_share < 0.9 and (reason := main_reason(track.no_heart)):
        found.append(
            f"{1 - track.heart_share:.0%} of the recording was left out, mostly for "
            f"{cause(reason)}."
        )
    if len(track.beats.intervals_s) < 8:
        found.append("Few beats were clear, so the figures are rough. Record for 30 s, in quiet.")
    if "irregular" in measured.flags:
        found.append("The rhythm is irregular, so SDNN and RMSSD do not have their usual meaning.")
    return tuple(found)
