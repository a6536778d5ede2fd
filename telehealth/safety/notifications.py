"""The kinds of notification that this app sends, and their words."""

from django.utils.translation import gettext_noop

EMERGENCY = "emergency"
DANGER = "danger"
COVER = "urgent_cover"
OFFICE = "urgent_office"
TAKEN_UP = "urgent_taken_up"

URGENT = (EMERGENCY, DANGER, COVER, OFFICE)
WORDING = {
    EMERGENCY: "{patient} reported emergency symptoms.",
    DANGER: "{patient} has a dangerous result.",
    COVER: "A patient needs urgent attention, and no doctor of theirs has answered.",
    OFFICE: "{patient} needs a doctor urgently, and none has answered.",
    TAKEN_UP: gettext_noop("{sender} has seen your urgent message."),
}
