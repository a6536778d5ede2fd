"""Which figures become FHIR Observations, with their codes, and why one may be absent."""

from typing import Any

from django.conf import settings

from telehealth.exams.measures import Audience, Coding
from telehealth.exams.registry import exam_kind
from telehealth.recordings.models import Analysis
from telehealth.reports.content import Exam, kind_of

LOINC = "http://loinc.org"
_UCUM = "http://unitsofmeasure.org"
_TERMS = "http://terminology.hl7.org/CodeSystem"


def codings(exam: Exam) -> dict[str, Coding]:
    """By key. A patient may fetch a bundle, so no clinicians' measure is in one."""
    return {
        measure.key: measure.coding
        for measure in exam_kind(exam["kind"]).measures
        if measure.coding and measure.audience is not Audience.CLINICIANS
        if not measure.coding.is_entered or exam["values"].get(measure.key) is not None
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
        "code": _code(key, coding),
    }
    value = exam["values"].get(key)
    if value is None:
        code, why = _absence(exam, key)
        return part | {"dataAbsentReason": concept("data-absent-reason", code) | {"text": why}}
    if coding.components:
        pairs = zip(coding.components, value, strict=True)
        part["component"] = [
            {"code": _code(key, one)} | _quantity(item, one) for one, item in pairs
        ]
    else:
        part |= _quantity(value, coding)
    if coding.is_entered:
        by_hand = {"method": {"text": "Entered by hand"}}
        return part | by_hand | dict.fromkeys(("device", "derivedFrom", "note"))
    kind = kind_of(exam)
    method = kind.reporting.method(exam, key) or kind.label
    return part | {"method": {"text": method}}


def _code(key: str, coding: Coding) -> dict[str, Any]:
    if coding.loinc:
        return concept(LOINC, coding.loinc, coding.display)
    return local_concept(key, coding.display)


def _quantity(value: float, coding: Coding) -> dict[str, Any]:
    unit = {"unit": coding.unit, "system": _UCUM, "code": coding.ucum}
    return {"valueQuantity": {"value": value, **unit}}


def _absence(exam: Exam, key: str) -> tuple[str, str]:
    if exam["status"] in Analysis.UNFINISHED:
        return "temp-unknown", "The analysis has not ended."
    if exam["for_comparison"]:
        return "not-performed", exam["message"]
    return exam_kind(exam["kind"]).reporting.absence(exam, key) or ("error", exam["message"])
