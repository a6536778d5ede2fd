"""Judging from the sound itself whether a recorder kept the bands in which murmurs lie."""

from typing import Literal

from signals.pcg.picture import AT_THE_SOUNDS, LOW_BANDS, Picture

Loss = Literal["muffled", "no_bass"]

_LEAST_TREBLE_DB = -47.0
"""Whitening restores a band from this far down, and murmurs are then found as often as ever."""
_LEAST_SPECTRUM_DB = -55.0
"""Behind a steep filter, what the picture shows as treble is only bass that leaks into it."""
_LEAST_BASS_DB = -10.0
"""One real chest recording in five hundred has less."""


def loss(picture: Picture) -> Loss | None:
    """Return what the recorder took from the heart's band, if anything.

    A rumble lies in the bass. A chain that cuts it is also tuned for speech, and suppresses soft
    murmurs as noise, so it clears neither phase.
    """
    if treble_db(picture) < _LEAST_TREBLE_DB or picture.spectrum_db[4:].max() < _LEAST_SPECTRUM_DB:
        return "muffled"
    return "no_bass" if bass_db(picture) < _LEAST_BASS_DB else None


def treble_db(picture: Picture) -> float:
    """Return the loudest moment from 120 to 400 Hz, against the loudest in any band."""
    return float((picture.level_db + picture.colour_db)[:, 4:LOW_BANDS].max())


def bass_db(picture: Picture) -> float:
    """Return the heart sounds' level from 45 to 70 Hz, against that from 100 to 170 Hz."""
    sounds_db = (picture.level_db + picture.colour_db)[AT_THE_SOUNDS].max(axis=0)
    return float(sounds_db[1:3].mean() - sounds_db[3:6].mean())
