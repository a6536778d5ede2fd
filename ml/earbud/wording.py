"""What the fit check tells people. The web server loads this module, so it stays light."""

import signals.ear.wording  # noqa: F401 (these messages take its faults as parameters)
from signals.messages import public

EARBUD = {
    "left": public("earbud.left", "the left earbud"),
    "right": public("earbud.right", "the right earbud"),
    "only": public("earbud.only", "the earbud"),
}
EARBUD_FIRST = {
    "left": public("earbud.first.left", "The left earbud"),
    "right": public("earbud.first.right", "The right earbud"),
    "only": public("earbud.first.only", "The earbud"),
}
"""The same, to begin a sentence."""
SEALS = {
    "sealed": public("fit.sealed", "{earbud} fits well."),
    "leaky": public(
        "fit.leaky", "{earbud} is loose. Twist it gently further in, or try a larger ear tip."
    ),
    "open": public("fit.open", "{earbud} is not in the ear. Put it in."),
}
BOTH_SEALED = public("fit.both_sealed", "Both earbuds fit well.")
AGAIN = public("fit.again", "Then try again.")
OTHER_EARS = public("fit.other_ears", "These ears do not match the enrolled ones.")
RATE_TOO_LOW = public(
    "fit.rate_too_low",
    "The fit check cannot use a recording at {rate_hz} Hz. Record at 8 kHz or more.",
)
SILENT = public(
    "fit.silent", "The recording is silent. Check that the earbuds are the microphone in use."
)
MANY_CHANNELS = public(
    "fit.many_channels", "The recording has more than two channels; the first two are the ears."
)
SILENT_EARBUD = public(
    "fit.silent_earbud", "There is no sound from {earbud}, so its fit was not checked."
)
NOT_CHECKED = public("fit.not_checked", "The fit of {earbud} was not checked: {fault}.")
NOT_HEARD = public(
    "fit.not_heard",
    "The fit could not be checked: {fault}. Check that it plays through the earbuds, turn "
    "the volume up, and try again.",
)
NOT_WHOLE = public(
    "fit.not_whole", "The fit could not be checked: {fault}. Record the whole of it, and try again."
)
HARDLY_PLAYED = public(
    "fit.hardly_played", "The fit of {earbud} could not be checked: it hardly played."
)
COVERED = public(
    "fit.covered",
    "The fit of {earbud} could not be checked: {fault}. Keep still, turn the volume up, "
    "and try again.",
)
ENROLMENT_LEFT_OUT = public("fit.enrolment_left_out", "Enrolment {number} was left out.")
NO_ENROLMENT = public(
    "fit.no_enrolment", "No enrolment holds the whole test sound. Record the enrolments again."
)
EARPRINT_NARROW = public(
    "fit.earprint_narrow", "The earprint is less sure, because there is no sound above 7 kHz."
)
EARPRINT_MOVED = public(
    "fit.earprint_moved", "The earprint is less sure: the earbuds sat differently at enrolment."
)
EARPRINT_NOT_COMPARED = public(
    "fit.earprint_not_compared",
    "The earprint was not compared: it needs clear sound up to 7 kHz, in this recording "
    "and at enrolment. Record at 16 kHz or more, somewhere quiet.",
)
