"""The kinds of notification that this app sends, and their words."""

from django.utils.translation import gettext_noop

CARER_NAMED = "carer_named"
CARER_ENDED = "carer_ended"
MERGED = "records_merged"
UNMERGED = "records_unmerged"

WORDING = {
    CARER_NAMED: gettext_noop(
        "{sender} named a carer, who can now see your record and act for you."
    ),
    CARER_ENDED: gettext_noop("{sender} ended a carer's access to your record."),
    MERGED: "{sender} merged a second record into that of {patient}.",
    UNMERGED: "{sender} undid a merge of {patient}'s record. Check what was added meanwhile.",
}
