"""The kinds of notification that this app sends, and their words."""

EXAM_REQUESTED = "exam_requested"
RETAKE_REQUESTED = "retake_requested"
CARE_JOINED = "care_joined"
CARE_LEFT = "care_left"
CARE_TAKEN_UP = "care_taken_up"
CARE_GIVEN_UP = "care_given_up"
CARE_CHANGES = (CARE_JOINED, CARE_LEFT, CARE_TAKEN_UP, CARE_GIVEN_UP)
EXAM_DONE = "exam_done"
FLAGGED = "flagged"
SYMPTOMS = "symptoms"
UNCOVERED = "uncovered"
HANDED_OVER = "handed_over"
REFERRED = "referred"

WORDING = {
    EXAM_REQUESTED: "{sender} asks you to do an exam at home.",
    RETAKE_REQUESTED: "{sender} asks you to do an exam again.",
    CARE_JOINED: "{sender} added {about} to your care team. They can now see and hear your record.",
    CARE_LEFT: "{sender} took {about} off your care team.",
    CARE_TAKEN_UP: "{sender} joined your care team, and can now see and hear your record.",
    CARE_GIVEN_UP: "{sender} left your care team.",
    # No longer sent, but people have it among their messages.
    "care_shared": "You were referred to {sender}, who can now see your record.",
    EXAM_DONE: "{patient} has done the exam that you asked for.",
    FLAGGED: "A recording of {patient} is flagged.",
    SYMPTOMS: "{patient} has told you how they feel.",
    UNCOVERED: "{patient} is waiting for an answer, and has no cardiologist who can log in.",
    HANDED_OVER: "{sender} has handed the patients and unread work of {about} over to you.",
    REFERRED: "{sender} has referred {patient} to you.",
}
