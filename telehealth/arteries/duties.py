"""Nothing here needs a new owner when someone leaves."""

STAYS = {"arteries.Tape.patient": "Part of the patient's record, which the care team reads."}
