"""Reading the sound files that people's devices save."""

from signals.decode.containers import identify
from signals.decode.limits import MAX_BYTES, MAX_DURATION_S, MIN_DURATION_S, AudioError
from signals.decode.reader import Decoded, decode

__all__ = [
    "MAX_BYTES",
    "MAX_DURATION_S",
    "MIN_DURATION_S",
    "AudioError",
    "Decoded",
    "decode",
    "identify",
]
