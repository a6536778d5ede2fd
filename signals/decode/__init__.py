"""Reading the sound files that people's devices save, and researchers' records."""

from signals.decode.channels import ChannelChoiceError
from signals.decode.containers import identify
from signals.decode.limits import MAX_BYTES, MAX_DURATION_S, MIN_DURATION_S, AudioError
from signals.decode.reader import Decoded, decode, is_longer_than, list_signals
from signals.decode.samples import Samples

__all__ = [
    "MAX_BYTES",
    "MAX_DURATION_S",
    "MIN_DURATION_S",
    "AudioError",
    "ChannelChoiceError",
    "Decoded",
    "Samples",
    "decode",
    "identify",
    "is_longer_than",
    "list_signals",
]
