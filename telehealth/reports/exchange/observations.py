"""Which figures become FHIR Observations, with their codes, and why one may be absent."""

from typing import Any

from django.conf import settings

from telehealth.exams.measures import Audience, Coding
from telehealth.exams.registry import exam_kind
from telehealth.recordings.models import Analysis
from telehealth.reports.content import Exam

LOINC = "http://loinc.org"
_UCUM = "http://unitsofmeasure.org"
_TERMS = "http://terminology.hl7.org/CodeSystem"


def codings(exam: Exam) -> dict[str, Coding]:
    """By key. A patient may fetch a bundle, so no clinicians' measure is in one."""
    return {
        measure.key: measure.coding
        for measure in exam_kind(exam["kind"]).measures
        if measure.coding and measure.audience is not Audience.CLINICIANS
    }


def concept(system: str, code: str, display: str = "") -> dict[str, Any]:
    """`system` is an address, or the name of one of HL7's own code systems."""
    system = system if ":" in system else f"{_TERMS}/{system}"
    return {"coding": [{"system": system, "code": code, "display": display}], "text": display}


def local_concept(code: str, display: str) -> dict[str, Any]:
    return concept(
        f"{settings.PUBLIC_URL}/fhir/CodeSystem/auricle", code.replace("_", "-"), display
    )


def measured(exam: Exam, key: str, coding: Coding) -> dict[str, Any]:
    """An Observation's code and category, with either its value or the reason for having none."""
    part: dict[str, Any] = {
        "category": [concept("observation-category", coding.category)],
        "code": concept(LOINC, coding.loinc, coding.display)
        if coding.loinc
        else local_concept(key, coding.display),
    }
    value = exam["values"].get(key)
    if value is None:
        code, why = _absence(exam, key)
        return part | {"dataAbsentReason": concept("data-absent-reason", code) | {"text": why}}
    quantity = {"value": value, "unit": coding.unit, "system": _UCUM, "code": coding.ucum}
    kind = exam_kind(exam["kind"])
    method = kind.reporting.method(exam, key) or kind.label
    return part | {"valueQuantity": quantity, "method": {"text": method}}


def _absence(exam: Exam, key: str) -> tuple[str, str]:
    if exam["status"] in Analysis.UNFINISHED:
        return "temp-unknown", "The analysis has not ended."
    if exam["for_comparison"]:
        return "not-performed", exam["message"]
    return exam_kind(exam["kind"]).reporting.absence(exam, key) or ("error", exam["message"])
