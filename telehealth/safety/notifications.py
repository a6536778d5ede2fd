"""The kinds of notification that this app sends, and their words."""

from django.utils.translation import gettext_noop

EMERGENCY = "emergency"
DANGER = "danger"
COVER = "urgent_cover"
OFFICE = "urgent_office"
NOTE = "urgent_note"
OVERDUE = "urgent_overdue"
NEW_SHIFT = "urgent_new_shift"
BESIDE_YOU = "urgent_beside_you"
TAKEN_UP = "urgent_taken_up"
WITHDRAWN = "urgent_withdrawn"
STANDS = "urgent_stands"

URGENT = (EMERGENCY, DANGER, COVER, OFFICE, NOTE, OVERDUE, BESIDE_YOU)
WORDING = {
    EMERGENCY: "{patient} reported emergency symptoms.",
    DANGER: "{patient} has a dangerous result.",
    BESIDE_YOU: "The recording that you made of {patient} is dangerous. Keep them with you.",
    COVER: "A patient needs urgent attention, and no doctor of theirs has answered.",
    OFFICE: "{patient} needs a doctor urgently, and none has answered.",
    NOTE: "{patient} wrote about their symptoms a day ago, and nobody has read it.",
    OVERDUE: "An urgent item was taken, but has not been closed in time.",
    NEW_SHIFT: "An urgent item that a colleague took before your shift is still open.",
    TAKEN_UP: gettext_noop("{sender} has seen your urgent message."),
    WITHDRAWN: gettext_noop(
        "The recording that we warned you about was not yours, or was in error."
    ),
    STANDS: gettext_noop("The warning about your recording stands after all. See what to do now."),
}
