"""The kinds of notification that this app sends, and their words."""

from django.utils.translation import gettext_noop

EXAM_REQUESTED = "exam_requested"
RETAKE_REQUESTED = "retake_requested"
EXAM_REMINDER = "exam_reminder"
EXAM_OVERDUE = "exam_overdue"
CARE_JOINED = "care_joined"
CARE_LEFT = "care_left"
CARE_TAKEN_UP = "care_taken_up"
CARE_GIVEN_UP = "care_given_up"
CARE_CHANGES = (CARE_JOINED, CARE_LEFT, CARE_TAKEN_UP, CARE_GIVEN_UP)
EXAM_DONE = "exam_done"
FLAGGED = "flagged"
SYMPTOMS = "symptoms"
MESSAGE = "patient_message"
ANSWERED = "message_answered"
LACKS_KIT = "lacks_kit"
UNCOVERED = "uncovered"
HANDED_OVER = "handed_over"
REFERRED = "referred"

WORDING = {
    EXAM_REQUESTED: gettext_noop("{sender} asks you to do an exam at home."),
    RETAKE_REQUESTED: gettext_noop("{sender} asks you to do an exam again."),
    EXAM_REMINDER: gettext_noop("Please remember the exam that {sender} asked for."),
    EXAM_OVERDUE: "{patient} has not done an exam that was due.",
    CARE_JOINED: gettext_noop(
        "{sender} added {about} to your care team. They can now see and hear your record."
    ),
    CARE_LEFT: gettext_noop("{sender} took {about} off your care team."),
    CARE_TAKEN_UP: gettext_noop(
        "{sender} joined your care team, and can now see and hear your record."
    ),
    CARE_GIVEN_UP: gettext_noop("{sender} left your care team."),
    EXAM_DONE: "{patient} has done the exam that you asked for.",
    FLAGGED: "An examination of {patient} is flagged.",
    SYMPTOMS: "{patient} has told you how they feel.",
    MESSAGE: "{patient} has written you a message.",
    ANSWERED: gettext_noop("{sender} has answered your message."),
    LACKS_KIT: "{patient} lacks the kit for the exam that you asked for.",
    UNCOVERED: "{patient} is waiting for an answer, and has no cardiologist who can log in.",
    HANDED_OVER: "{sender} has handed work of {about} over to you.",
    REFERRED: "{sender} has referred {patient} to you.",
}
