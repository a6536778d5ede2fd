"""A patient's record, or one visit of it, as a FHIR R4 bundle.

An id never changes, and what was exported is retracted, not left out. So a receiver that updates
by id ends with what stands. Drafts, annotations and the automatic scores are never in it.
"""

from ml.core.result import Json as Resource
from telehealth.accounts.models import User
from telehealth.examinations.models import Verdict
from telehealth.examinations.results import machine_words, verdict_for
from telehealth.reports.exchange import conclusions, observations
from telehealth.reports.exchange.observations import concept, local_concept
from telehealth.reports.exchange.record import Entry, Part, entries, lasting_id
from telehealth.reports.exchange.resources import Resources, address
from telehealth.visits.models import Visit

_IN_ERROR = "entered-in-error"
_UNSIGNED = "It was analysed again after signing, and no cardiologist has signed this value."


def bundle(patient: User, visit: Visit | None = None, *, reader: User | None = None) -> Resource:
    """A cardiologist's also has unsigned verdicts, and the machine's answer beside each verdict."""
    resources = Resources(patient)
    for each in [visit] if visit else patient.visits.all():
        resources.encounter(str(each.pk))
    for entry in entries(patient, visit):
        _report(resources, entry, reader or patient)
    return resources.bundle()


def _report(resources: Resources, entry: Entry, reader: User) -> None:
    examination, parts = entry.examination, entry.standing_parts
    verdict = verdict_for(reader, examination) if examination else None
    results = [_verdict(resources, entry, verdict, reader)] if verdict else []
    results += [one for part in entry.parts for one in _figures(resources, part)]
    made_at = examination.recorded_at if examination else None
    made_at = made_at or min((part.exam.made_at for part in entry.parts), default=None)
    signed_at = [one.signed_at for report in entry.reports for one in report.addenda.all()]
    signed_at += [report.signed_at for report in entry.reports if report.signed_at]
    issued = max(signed_at, default=None)
    authors = dict.fromkeys(one.author for one in (verdict, *entry.reports[::-1]) if one)
    said = None if entry.is_in_error else conclusions.conclusion(entry, verdict)
    is_simulated = examination and examination.is_simulated
    resources.add(
        "DiagnosticReport",
        entry.id,
        simulated=is_simulated or any(part.exam.is_simulated for part in entry.parts),
        status=conclusions.status(entry, verdict),
        code=local_concept("report", "Heart sound and artery report"),
        subject=resources.subject,
        encounter=resources.encounter(next(iter(entry.visits), None)),
        effectiveDateTime=made_at and made_at.isoformat(),
        issued=issued and issued.isoformat(),
        resultsInterpreter=[resources.practitioner(one) for one in authors],
        conclusion=conclusions.words(entry, verdict),
        conclusionCode=[said and local_concept(said.value, str(said.label))],
        result=results,
        media=[{"link": resources.media(part.exam)} for part in parts],
        presentedForm=[
            {"contentType": "application/pdf", "url": address("api:report-pdf", report.pk)}
            for report in reversed(entry.reports)
        ],
    )


def _verdict(resources: Resources, entry: Entry, verdict: Verdict, reader: User) -> Resource | None:
    """Add the examination's one Observation of its verdict, with a component for each answer."""
    examination, pk = entry.examination, lasting_id("verdict", entry.id)
    assert examination is not None
    common: Resource = {
        "simulated": examination.is_simulated,
        "category": [concept("observation-category", "exam")],
        "code": local_concept("verdict", "Cardiologist's verdict"),
        "subject": resources.subject,
        "effectiveDateTime": examination.recorded_at.isoformat(),
    }
    if entry.is_in_error:
        resources.add("Observation", pk, status=_IN_ERROR, **common)
        return None
    unsigned = "amended" if examination.signed_verdict_id else "preliminary"
    machine = reader.is_cardiologist and machine_words(examination)
    return resources.add(
        "Observation",
        pk,
        status="final" if conclusions.is_signed(entry, verdict) else unsigned,
        **common,
        issued=verdict.created_at.isoformat(),
        performer=[resources.practitioner(verdict.author)],
        valueString=verdict.words,
        component=observations.answers(verdict),
        note=[{"text": f"It takes the place of the automatic answer: {machine}"}] * bool(machine),
    )


def _figures(resources: Resources, part: Part) -> list[Resource]:
    """Add a recording's Observations, and return those that are not retracted."""
    exam, standing = part.exam, {} if part.is_in_error else observations.codings(part.exam)
    common: Resource = {
        "simulated": exam.is_simulated,
        "subject": resources.subject,
        "encounter": resources.encounter(exam.visit),
    }
    when = exam.made_at.isoformat()
    if part.is_in_error:  # it may be another person's, so nothing of it is given
        title = {"title": exam.exam_kind.label}
        resources.add("Media", exam.recording, status=_IN_ERROR, content=title, **common)
    for one in (exam, *part.every_result):
        for key, coding in observations.codings(one).items():
            if key not in standing:
                named = observations.named(key, coding) | common
                pk = lasting_id(exam.recording, key)
                resources.add("Observation", pk, status=_IN_ERROR, effectiveDateTime=when, **named)
    found = []
    for key, coding in standing.items():
        status = _status(part, key)
        notes = [*(exam.result.warnings if exam.result else ()), _UNSIGNED * (status == "amended")]
        sources: Resource = {
            "device": resources.device(exam),
            "derivedFrom": [resources.media(exam)],
            "note": [{"text": note} for note in notes],
        }
        fields = common | sources | observations.measured(exam, key, coding)
        pk = lasting_id(exam.recording, key)
        found.append(
            resources.add("Observation", pk, status=status, effectiveDateTime=when, **fields)
        )
    return found


def _status(part: Part, key: str) -> str:
    if part.signed:
        return "amended" if observations.has_changed(part.exam, part.signed, key) else "final"
    return "preliminary" if part.exam.result else "registered"
