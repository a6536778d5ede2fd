"""The chest's places and postures, for any page that draws the diagram."""

from django import template

from telehealth.heart.places import PLACES, POSTURES, Place, Posture

register = template.Library()


@register.simple_tag
def chest_places() -> tuple[Place, ...]:
    return PLACES


@register.simple_tag
def chest_postures() -> tuple[Posture, ...]:
    return POSTURES
