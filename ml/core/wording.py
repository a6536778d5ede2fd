"""What an analysis of any kind tells people about how it was captured, and about its own faults."""

from signals.messages import public

SOMEONE_ELSE = public(
    "context.someone_else",
    "This recording may be someone else's: the ears did not match the patient's earprint. "
    "New earbuds or ear tips can also cause that.",
)
EARBUD_LOOSE = public(
    "context.earbud_loose",
    "An earbud was loose just before this recording, which weakens heart sounds.",
)
EARBUD_OUT = public(
    "context.earbud_out",
    "An earbud was out of the ear just before this recording, which weakens heart sounds.",
)
VOICE_FILTERS = public(
    "capture.voice_filters",
    "The browser kept its voice filters on. They can remove a murmur and distort the heart sounds.",
)
TELEPHONE_BAND = public(
    "capture.telephone_band",
    "The input carried only telephone-quality sound, which can lack a murmur's band.",
)
SOUND_LOST = public("capture.sound_lost", "{seconds} s of sound was lost in capture: see the gaps.")
INTERNAL_ERROR = public(
    "analysis.internal_error",
    "The analysis failed with an internal error ({error}). "
    "The recording is unharmed. Try again, and report it if it happens again.",
)
CRASHED = public("analysis.crashed", "The work stopped twice before it could finish.")
SERVER_FAILED = public("analysis.server_failed", "The server failed: {cause}.")
MAY_BE_DAMAGED = public("analysis.may_be_damaged", "The file may be damaged.")
KEPT = public("analysis.kept", "The recording is kept as it was sent. Try again, or record again.")
