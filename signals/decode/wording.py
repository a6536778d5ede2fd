"""The decoder's warnings, in words for the file's owner."""

LOSSY = "The file uses lossy compression, which can change faint sounds. WAV or FLAC is better."
SPEECH_CODEC = (
    "The file uses a speech codec, which removes much of the heart's sound, so a murmur cannot be "
    "ruled out. Set the recorder to WAV, FLAC or its highest quality."
)
CLIPPED = "The sound is clipped: its peaks are cut flat. Lower the input volume."
TRUNCATED = (
    "The file is truncated: it ends before its stated length. The part that is there was used."
)
UNFINISHED_HEADER = (
    "The file's length was never filled in, so it may be truncated. All the sound in it was used."
)
STALE_HEADER = "The file holds more sound than its header says. All the sound in it was used."
DAMAGED = "Parts of the file are damaged, and were read as silence."
GAPS = "The record has gaps, where nothing valid was recorded. They were read as silence."


def too_slow_for_murmurs(rate_hz: float) -> str:
    return (
        f"The signal was sampled at {rate_hz:g} Hz, so it holds nothing above {rate_hz / 2:g} Hz. "
        "That can give the rate and rhythm, but lacks the band in which murmurs are heard."
    )
