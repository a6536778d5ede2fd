"""What stays with a person who leaves. The care team reads an examination, so none is owned."""

DUTIES = ()
STAYS = {
    "examinations.Examination.patient": "Part of the patient's record, which the care team reads.",
    "examinations.Verdict.author": "Given, and never changed.",
}
