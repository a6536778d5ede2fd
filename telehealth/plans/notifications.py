"""The kinds of notification that this app sends, and their words."""

COURSE_ENDED = "course_ended"

WORDING = {COURSE_ENDED: "The course of rhythm checks of {patient} has ended."}
