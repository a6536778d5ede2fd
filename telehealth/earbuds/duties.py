"""Nothing here needs a new owner when someone leaves."""

STAYS = {
    "earbuds.EarprintConsent.patient": "The patient's own.",
    "earbuds.FitCheck.patient": "The patient's own.",
    "earbuds.Wearer.patient": "The patient's own.",
}
