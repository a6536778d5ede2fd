"""The kinds of notification that this app sends, and their words."""

EXAM_REQUESTED = "exam_requested"
RETAKE_REQUESTED = "retake_requested"
CARE_SHARED = "care_shared"
EXAM_DONE = "exam_done"
FLAGGED = "flagged"
EMERGENCY = "emergency"
REFERRED = "referred"

WORDING = {
    EXAM_REQUESTED: "{sender} asks you to do an exam at home.",
    RETAKE_REQUESTED: "{sender} asks you to do an exam again.",
    CARE_SHARED: "You were referred to {sender}, who can now see your record.",
    EXAM_DONE: "{patient} has done the exam that you asked for.",
    FLAGGED: "A recording of {patient} is flagged.",
    EMERGENCY: "{patient} reported emergency symptoms.",
    REFERRED: "{sender} has referred {patient} to you.",
}
