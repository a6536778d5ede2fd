"""What is read from a heart sound while it streams."""

from telehealth.recordings.kinds import LiveReader

LIVE_READERS: tuple[LiveReader, ...] = ()
