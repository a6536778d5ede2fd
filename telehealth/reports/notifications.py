"""The kinds of notification that this app sends, and their words."""

from django.utils.translation import gettext_noop

REPORT_SIGNED = "report_signed"
REPORT_ADDED_TO = "report_added_to"

WORDING = {
    REPORT_SIGNED: gettext_noop("{sender} has written you a report."),
    REPORT_ADDED_TO: gettext_noop("{sender} has added to your report."),
}
