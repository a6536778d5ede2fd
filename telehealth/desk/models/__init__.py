from telehealth.desk.models.messages import PatientMessage
from telehealth.desk.models.notifications import Notification
from telehealth.desk.models.referrals import Referral
from telehealth.desk.models.requests import MAX_NOTE_CHARACTERS, Asked, ExamRequest
from telehealth.desk.models.summary import ClinicalSummary, SummaryRevision
from telehealth.desk.models.symptoms import EMERGENCIES, Symptom, SymptomReport

__all__ = [
    "EMERGENCIES",
    "MAX_NOTE_CHARACTERS",
    "Asked",
    "ClinicalSummary",
    "ExamRequest",
    "Notification",
    "PatientMessage",
    "Referral",
    "SummaryRevision",
    "Symptom",
    "SymptomReport",
]
