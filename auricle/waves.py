"""The waves of an analysis, on the recording's own clock."""

from dataclasses import dataclass, field

from ml.analysis import FileAnalysis
from ml.artery.result import ArteryResult
from ml.core.result import Result
from signals.audio import Floats


@dataclass(frozen=True)
class Waves:
    by_name: dict[str, Floats] = field(default_factory=dict)
    """Each is shaped (frames,) or (frames, channels)."""
    rate_hz: float | None = None


def waves_of(done: FileAnalysis[Result]) -> Waves:
    """Return each site's pulse for the arteries. Otherwise return the sound, `raw` and as `pcg`."""
    outcome = done.outcome
    if isinstance(outcome.result, ArteryResult):
        if not (table := outcome.table):
            return Waves()
        named = (name.partition("_displacement") for name in table)
        pulses = {site: table[site + middle + unit] for site, middle, unit in named if middle}
        return Waves(pulses, round(1 / float(table["time_s"][1])))
    if not done.decoded:
        return Waves()
    sounds = {"raw": done.decoded.audio} | ({"pcg": outcome.sound} if outcome.sound else {})
    rate_hz = max(sound.rate_hz for sound in sounds.values())
    rows = {name: sound.resampled(rate_hz).samples for name, sound in sounds.items()}
    return Waves({name: own[0] if len(own) == 1 else own.T for name, own in rows.items()}, rate_hz)
