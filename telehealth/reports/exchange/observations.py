"""Which figures become FHIR Observations, with their codes, and why one may be absent."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings

from telehealth.recordings.models import Analysis, Recording
from telehealth.reports.content import Exam

LOINC = "http://loinc.org"
_UCUM = "http://unitsofmeasure.org"
_TERMS = "http://terminology.hl7.org/CodeSystem"


@dataclass(frozen=True)
class Measure:
    key: str
    loinc: str | None
    """Without one, the code is the key, in the clinic's own system."""
    display: str
    unit: str
    ucum: str
    category: str = "exam"


_HEART_RATE = Measure(
    "heart_rate_bpm", "8867-4", "Heart rate", "beats/minute", "/min", "vital-signs"
)
_PWV = Measure("pwv_m_s", "77196-4", "Pulse wave velocity", "m/s", "m/s")
_AIX = Measure("aix_percent", None, "Augmentation index, wave after the notch", "%", "%")


def measures(exam: Exam) -> tuple[Measure, ...]:
    return (_HEART_RATE, _PWV, _AIX) if exam["kind"] == Recording.Kind.AOG else (_HEART_RATE,)


def concept(system: str, code: str, display: str = "") -> dict[str, Any]:
    """`system` is an address, or the name of one of HL7's own code systems."""
    system = system if "://" in system else f"{_TERMS}/{system}"
    return {"coding": [{"system": system, "code": code, "display": display}], "text": display}


def local_concept(code: str, display: str) -> dict[str, Any]:
    return concept(
        f"{settings.PUBLIC_URL}/fhir/CodeSystem/auricle", code.replace("_", "-"), display
    )


def measured(exam: Exam, measure: Measure) -> dict[str, Any]:
    """An Observation's code and category, with either its value or the reason for having none."""
    part: dict[str, Any] = {
        "category": [concept("observation-category", measure.category)],
        "code": concept(LOINC, measure.loinc, measure.display)
        if measure.loinc
        else local_concept(measure.key, measure.display),
    }
    value = exam["values"].get(measure.key)
    if value is None:
        code, why = _absence(exam, measure)
        return part | {"dataAbsentReason": concept("data-absent-reason", code) | {"text": why}}
    quantity = {"value": value, "unit": measure.unit, "system": _UCUM, "code": measure.ucum}
    return part | {"valueQuantity": quantity, "method": {"text": _method(exam, measure)}}


def _absence(exam: Exam, measure: Measure) -> tuple[str, str]:
    if exam["status"] in Analysis.UNFINISHED:
        return "temp-unknown", "The analysis has not ended."
    if exam["for_comparison"]:
        return "not-performed", exam["message"]
    if measure is _PWV and exam["values"].get("pulse_transit_ms") is not None:
        return "not-performed", "The path length was not measured."
    if measure is _AIX and exam["status"] == Analysis.Status.OK:
        return "unknown", "No wave after the notch was found."
    return "error", exam["message"]


def _method(exam: Exam, measure: Measure) -> str:
    """A receiver must not read a neck-to-wrist velocity against carotid-femoral norms."""
    if exam["kind"] != Recording.Kind.AOG:
        return str(Recording.Kind(exam["kind"]).label)
    place = exam["site_pair"] if measure is _PWV else exam["index_site"]
    details = ", ".join(filter(None, (place, exam["posture"])))
    return f"Earphone sonar ({details}); accuracy measured in simulation only"
