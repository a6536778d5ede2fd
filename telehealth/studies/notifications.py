"""The kinds of notification that this app sends, and their words."""

from django.utils.translation import gettext_noop

STUDY_INVITED = "study_invited"
STUDY_CHANGED = "study_changed"
STUDY_EXAM_DUE = "study_exam_due"
LISTENING_TEST = "listening_test"

WORDING = {
    STUDY_INVITED: gettext_noop("You are invited to take part in a study."),
    STUDY_CHANGED: gettext_noop("The consent form of your study has changed."),
    STUDY_EXAM_DUE: gettext_noop("It is time for your study's next exams."),
    LISTENING_TEST: "You are asked to sit a listening test.",
}
