"""What the heart's parts of the reading room and of Compare need."""

import json
from collections.abc import Sequence

from django import template

from telehealth.accounts.models import User
from telehealth.heart.change import Change, changes
from telehealth.heart.pairing import stethoscope_for
from telehealth.heart.places import PLACES, Place
from telehealth.heart.sounds import Sound, sounds_of
from telehealth.recordings.models import Recording

register = template.Library()
register.simple_tag(sounds_of)
register.simple_tag(stethoscope_for)


@register.simple_tag
def changes_between(
    reader: User, then: Sequence[Recording], now: Sequence[Recording]
) -> list[Change]:
    return changes(sounds_of(reader, then), sounds_of(reader, now))


@register.filter
def on_the_chest(sounds: Sequence[Sound]) -> list[tuple[int, Place, Sound | None]]:
    """Give each place its key and its first sound. Give none if no sound names a place."""
    if not any(sound.place for sound in sounds):
        return []
    first = {sound.place: sound for sound in reversed(sounds)}
    return [(number, place, first.get(place.key)) for number, place in enumerate(PLACES, 1)]


@register.filter
def for_script(sound: Sound | None) -> str:
    playable = sound and sound.for_script()
    return json.dumps(playable) if playable else ""
