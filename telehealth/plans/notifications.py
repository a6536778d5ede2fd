"""The kinds of notification that this app sends, and their words."""

COURSE_ENDED = "course_ended"
VISIT_OVERDUE = "visit_overdue"

WORDING = {
    COURSE_ENDED: "The course of rhythm checks of {patient} has ended.",
    VISIT_OVERDUE: "A clinic visit that was asked for {patient} is overdue.",
}
