"""What is read from an artery exam while it streams."""

from collections.abc import Mapping
from typing import Any

from signals.audio import Audio
from telehealth.exams.kind import LiveReader


def live_readers() -> tuple[LiveReader, ...]:
    # Not at the top: the command loads every kind, and these are slow to load.
    from ml.artery import live
    from signals.aog.probe import DEFAULT_TONES_HZ
    from signals.aog.sites import DEFAULT_SITES

    def read(audio: Audio, start_s: float, options: Mapping[str, Any]) -> dict[str, Any]:
        tones_hz = options.get("tones_hz", DEFAULT_TONES_HZ)
        return live.read_live(audio, tones_hz=tones_hz, sites=options.get("sites", DEFAULT_SITES))

    return (
        LiveReader(
            "artery",
            read,
            window_s=live.HISTORY_S,
            every_s=live.READING_EVERY_S,
            shortest_s=1,
            full_rate=True,
        ),
    )
