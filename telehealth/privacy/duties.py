"""Nothing here needs a new owner when someone leaves."""

STAYS = {
    "privacy.DataCopy.person": "It expires.",
    "privacy.ErasureRequest.person": "Every admin sees it until it is answered.",
}
