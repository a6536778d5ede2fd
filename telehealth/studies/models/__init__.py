from telehealth.studies.models.enrolment import Consent, ConsentVersion, Participant, Study
from telehealth.studies.models.exports import Export
from telehealth.studies.models.listening import Clip, ListeningTest, Trial
from telehealth.studies.models.order import Order
from telehealth.studies.models.references import Finding, Reference
from telehealth.studies.models.tuning import ModelSwitch, PairScore, Reanalysis, TunedModel

__all__ = [
    "Clip",
    "Consent",
    "ConsentVersion",
    "Export",
    "Finding",
    "ListeningTest",
    "ModelSwitch",
    "Order",
    "PairScore",
    "Participant",
    "Reanalysis",
    "Reference",
    "Study",
    "Trial",
    "TunedModel",
]
