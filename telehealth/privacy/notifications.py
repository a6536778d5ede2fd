"""The kinds of notification that this app sends, and their words."""

from django.utils.translation import gettext_noop

DATA_READY = "data_ready"
ERASURE_DECLINED = "erasure_declined"
ERASURE_REQUESTED = "erasure_requested"

WORDING = {
    DATA_READY: gettext_noop("The copy of your data is ready."),
    ERASURE_DECLINED: gettext_noop("The clinic has answered your request for erasure."),
    ERASURE_REQUESTED: "{patient} asks for their record to be erased.",
}
