"""What is read from an artery exam while it streams."""

from collections.abc import Sequence

from telehealth.exams.kind import LiveReader, StreamWindow


def live_readers() -> tuple[LiveReader, ...]:
    # Not at the top: the command loads every kind, and these are slow to load.
    from ml.artery import live
    from signals.aog.probe import DEFAULT_TONES_HZ
    from signals.aog.sites import DEFAULT_SITES

    def read(streams: Sequence[StreamWindow]) -> list[dict[str, object]]:
        return [
            live.read_live(
                heard.audio,
                tones_hz=heard.options.get("tones_hz", DEFAULT_TONES_HZ),
                sites=heard.options.get("sites", DEFAULT_SITES),
            )
            for heard in streams
        ]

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
