"""What a recording may be, and the refusals that name each limit."""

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
        raise AudioError("The file is empty. Record again, or choose another file.")
    if size_bytes > MAX_BYTES:
        raise AudioError(
            f"The file is larger than the limit of {MAX_BYTES >> 20} MB. "
            "Send a shorter recording: 30 seconds is enough."
        )


def check_format(*, rate_hz: int, channels: int) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise AudioError(
            f"The sample rate of {rate_hz} Hz is outside the limits of {MIN_RATE_HZ // 1000} to "
            f"{MAX_RATE_HZ // 1000} kHz. Record again at 48 kHz."
        )
    if not 1 <= channels <= MAX_CHANNELS:
        raise AudioError(
            f"The recording has {channels} channels, and the limit is {MAX_CHANNELS}. "
            "Save only the channels that hold the sound."
        )


def check_signal(name: str, *, rate_hz: float, duration_s: float) -> None:
    if not MIN_SIGNAL_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise AudioError(
            f"The signal “{name}” is sampled at {rate_hz:g} Hz, outside the limits of "
            f"{MIN_SIGNAL_RATE_HZ} Hz to {MAX_RATE_HZ // 1000} kHz. Choose another."
        )
    check_uncompressed(8 * rate_hz * duration_s)


def check_uncompressed(size_bytes: float) -> None:
    if size_bytes > 2 * MAX_BYTES:
        raise AudioError(
            f"Uncompressed, the sound is larger than the limit of {MAX_BYTES >> 20} MB. "
            "Send a shorter recording, or fewer channels."
        )


def check_not_too_long(duration_s: float) -> None:
    if duration_s > MAX_DURATION_S + PADDING_S:
        raise AudioError(
            f"The recording is longer than the limit of {MAX_DURATION_S // 60} minutes. "
            "Send a shorter one: 30 seconds is enough."
        )


def check_not_too_short(duration_s: float, *, damaged: bool) -> None:
    if duration_s >= MIN_DURATION_S:
        return
    shown = int(duration_s * 10) / 10
    cause = (
        "The file is damaged or cut short, and holds" if damaged else "The recording is too short:"
    )
    raise AudioError(
        f"{cause} {shown:.1f} s of sound. At least {MIN_DURATION_S} s is needed. "
        "Record again, for 30 seconds."
    )
