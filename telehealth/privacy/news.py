"""The kinds of notification that this app sends, and their words."""

DATA_READY = "data_ready"
ERASURE_DECLINED = "erasure_declined"
ERASURE_REQUESTED = "erasure_requested"

WORDING = {
    DATA_READY: "The copy of your data is ready.",
    ERASURE_DECLINED: "The clinic has answered your request for erasure.",
    ERASURE_REQUESTED: "{patient} asks for their record to be erased.",
}
