"""The kinds of notification that this app sends, and their words."""

REPORT_SIGNED = "report_signed"
REPORT_ADDED_TO = "report_added_to"

WORDING = {
    REPORT_SIGNED: "{sender} has written you a report.",
    REPORT_ADDED_TO: "{sender} has added to your report.",
}
