from telehealth.studies.models.enrolment import Consent, ConsentVersion, Participant, Study
from telehealth.studies.models.exports import Export
from telehealth.studies.models.job import Job
from telehealth.studies.models.listening import Clip, ListeningTest, Trial
from telehealth.studies.models.references import Finding, Reference
from telehealth.studies.models.tuning import ModelSwitch, PairScore, Reanalysis, TunedModel

__all__ = [
    "Clip",
    "Consent",
    "ConsentVersion",
    "Export",
    "Finding",
    "Job",
    "ListeningTest",
    "ModelSwitch",
    "PairScore",
    "Participant",
    "Reanalysis",
    "Reference",
    "Study",
    "Trial",
    "TunedModel",
]
