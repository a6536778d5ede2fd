"""What a recording may be, and the refusals that name each limit."""

from signals.decode import wording

MAX_BYTES = 512 * 1024 * 1024
MAX_DURATION_S = 30 * 60
MIN_DURATION_S = 3
MIN_RATE_HZ = 1_000
MIN_SIGNAL_RATE_HZ = 50
"""For a record's signal, which may be the ear's pulse alone."""
MAX_RATE_HZ = 192_000
MAX_CHANNELS = 8

# Lossy codecs pad their last frame, so a recording of exactly the limit decodes a little longer.
PADDING_S = 0.5


class AudioError(Exception):
    """A file cannot be used. The message gives the cause and what to do, for its owner."""


def check_size(size_bytes: int) -> None:
    if size_bytes == 0:
        raise AudioError(wording.EMPTY)
    if size_bytes > MAX_BYTES:
        raise AudioError(wording.TOO_LARGE.fill(megabytes=MAX_BYTES >> 20))


def check_format(*, rate_hz: int, channels: int) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise AudioError(
            wording.RATE_OUTSIDE.fill(
                rate_hz=rate_hz, lowest=MIN_RATE_HZ // 1000, highest=MAX_RATE_HZ // 1000
            )
        )
    if not 1 <= channels <= MAX_CHANNELS:
        raise AudioError(wording.TOO_MANY_CHANNELS.fill(channels=channels, most=MAX_CHANNELS))


def check_signal(name: str, *, rate_hz: float, duration_s: float) -> None:
    if not MIN_SIGNAL_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise AudioError(
            wording.SIGNAL_RATE_OUTSIDE.fill(
                name=name,
                rate_hz=f"{rate_hz:g}",
                lowest=MIN_SIGNAL_RATE_HZ,
                highest=MAX_RATE_HZ // 1000,
            )
        )
    check_uncompressed(8 * rate_hz * duration_s)


def check_uncompressed(size_bytes: float) -> None:
    if size_bytes > 2 * MAX_BYTES:
        raise AudioError(wording.TOO_LARGE_UNCOMPRESSED.fill(megabytes=MAX_BYTES >> 20))


def check_not_too_long(duration_s: float) -> None:
    if duration_s > MAX_DURATION_S + PADDING_S:
        raise AudioError(wording.TOO_LONG.fill(minutes=MAX_DURATION_S // 60))


def check_not_too_short(duration_s: float, *, damaged: bool) -> None:
    if duration_s >= MIN_DURATION_S:
        return
    cause = wording.CUT_SHORT if damaged else wording.TOO_SHORT
    raise AudioError(cause.fill(seconds=int(duration_s * 10) / 10, least=MIN_DURATION_S))
