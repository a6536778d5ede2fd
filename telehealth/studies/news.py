"""The kinds of notification that this app sends, and their words."""

STUDY_INVITED = "study_invited"
STUDY_CHANGED = "study_changed"
STUDY_EXAM_DUE = "study_exam_due"
LISTENING_TEST = "listening_test"

WORDING = {
    STUDY_INVITED: "You are invited to take part in a study.",
    STUDY_CHANGED: "The consent form of your study has changed.",
    STUDY_EXAM_DUE: "It is time for your study's next exams.",
    LISTENING_TEST: "You are asked to sit a listening test.",
}
