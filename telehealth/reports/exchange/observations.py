"""Which figures become FHIR Observations, with their codes, and why one may be absent."""

from django.conf import settings

from ml.core.fields import Coding, audiences, measures
from ml.core.result import Json
from signals.messages import Audience
from telehealth.examinations.models import Verdict
from telehealth.reports.exams import ReportedExam

LOINC = "http://loinc.org"
_UCUM = "http://unitsofmeasure.org"
_TERMS = "http://terminology.hl7.org/CodeSystem"


def codings(exam: ReportedExam) -> dict[str, Coding]:
    """Return the coding of each measure that a patient may see, by its key."""
    result_type = exam.exam_kind.pipeline.result_type
    return {
        key: measure.coding
        for key, measure in measures(result_type).items()
        if measure.coding and audiences(result_type)[key] <= Audience.PATIENT
        if getattr(exam.result, key, None) is not None
        or not (measure.coding.is_entered or measure.coding.is_optional)
    }


def concept(system: str, code: str, display: str = "") -> Json:
    """`system` is an address, or the name of one of HL7's own code systems."""
    system = system if ":" in system else f"{_TERMS}/{system}"
    return {"coding": [{"system": system, "code": code, "display": display}], "text": display}


def local_concept(code: str, display: str) -> Json:
    return concept(
        f"{settings.PUBLIC_URL}/fhir/CodeSystem/auricle", code.replace("_", "-"), display
    )


def has_changed(exam: ReportedExam, signed: ReportedExam, key: str | None = None) -> bool:
    """Say whether one figure, or else any, differs from what was signed."""
    keys = [key] if key else codings(exam) | codings(signed)
    return any(getattr(exam.result, one, None) != getattr(signed.result, one, None) for one in keys)


def answers(verdict: Verdict) -> list[Json]:
    """Return a component for each answer of a verdict."""
    return [
        {
            "code": local_concept(question.name, question.label),
            "valueCodeableConcept": local_concept(f"{question.name}_{choice.value}", choice.label),
        }
        for question in verdict.questions
        if (choice := question.chosen(verdict.answers))
    ]


def named(key: str, coding: Coding) -> Json:
    return {
        "category": [concept("observation-category", coding.category)],
        "code": _code(key, coding),
    }


def measured(exam: ReportedExam, key: str, coding: Coding) -> Json:
    """An Observation's code and category, with either its value or the reason for having none."""
    part = named(key, coding)
    value = getattr(exam.result, key, None)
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
    kind = exam.exam_kind
    method = kind.reporting.method(exam.result, key) or kind.label
    return part | {"method": {"text": method}}


def _code(key: str, coding: Coding) -> Json:
    if coding.loinc:
        return concept(LOINC, coding.loinc, coding.display)
    return local_concept(key, coding.display)


def _quantity(value: float, coding: Coding) -> Json:
    unit = {"unit": coding.unit, "system": _UCUM, "code": coding.ucum}
    return {"valueQuantity": {"value": value, **unit}}


def _absence(exam: ReportedExam, key: str) -> tuple[str, str]:
    if exam.result is None:
        return "temp-unknown", "The analysis has not ended."
    if exam.for_comparison:
        return "not-performed", exam.result.message
    return exam.exam_kind.reporting.absence(exam.result, key) or ("error", exam.result.message)
