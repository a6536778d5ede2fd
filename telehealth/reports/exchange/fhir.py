"""A patient's record, or one visit of it, as a FHIR R4 bundle.

Ids are the same in every export, so a receiver can update what it has. Drafts, annotations and
the automatic scores are never in it.
"""

import re
import uuid
from typing import Any

from django.conf import settings
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from ml.disclaimer import NOTICE
from signals.messages import Audience
from telehealth.accounts.models import CareEnding, User
from telehealth.clinic.models import Clinic
from telehealth.recordings.models import Analysis, Recording, place_in_words
from telehealth.reports import content
from telehealth.reports.exams import ReportedExam, with_details
from telehealth.reports.exchange.observations import codings, concept, local_concept, measured
from telehealth.reports.models import Conclusion, Report
from telehealth.visits.models import Visit

Resource = dict[str, Any]

_READER = Audience.PATIENT
"""A patient may fetch their bundle, so it holds nothing that is kept from them."""
_IDS = uuid.UUID("6f1d0c0e-6c0b-4f0e-9d55-1b7f3a52a0c4")
_ENCOUNTER_STATUS = {"booked": "planned", "ended": "finished", "cancelled": "cancelled"}
_TEST_DATA = {"security": concept("v3-ActReason", "HTEST", "test health data")["coding"]}
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def bundle(patient: User, visit: Visit | None = None) -> Resource:
    builder = _Builder(patient)
    recordings = with_details(patient.recordings.all()).order_by("recorded_at", "id")
    reports = (
        Report.objects.filter(patient__in=patient.record_ids)
        .exclude(signed_at=None)
        .order_by("signed_at")
    )
    for each in [visit] if visit else patient.visits.all():
        builder.encounter(str(each.pk))
    if visit:
        recordings = recordings.filter(visit=visit)
        reports = reports.filter(Q(visit=visit) | Q(pk__in=recordings.values("reports")))
    for report in reports.select_related("author").prefetch_related("addenda"):
        builder.signed_report(report)
    for recording in recordings:
        builder.unsigned_result(ReportedExam.of(recording).shown_to(_READER))
    entries = [{"fullUrl": _urn(pk), "resource": one} for pk, one in builder.resources.items()]
    stamp = timezone.now().isoformat()
    return _tidied(
        {"resourceType": "Bundle", "type": "collection", "timestamp": stamp, "entry": entries}
    )


class _Builder:
    """Each method adds a resource, with whatever that refers to, and returns a reference to it."""

    def __init__(self, patient: User) -> None:
        self.resources: dict[str, Resource] = {}
        self._visits = {str(v.pk): v for v in patient.visits.select_related("cardiologist")}
        playable = patient.recordings.exclude(rate_hz=None).values_list("pk", flat=True)
        self._playable = {str(pk) for pk in playable}
        self._signed: set[str] = set()
        self._is_demo = patient.is_demo
        misfiled = Recording.with_errors.filter(patient=patient).exclude(in_error_at=None)
        self._misfiled = {str(pk) for pk in misfiled.values_list("pk", flat=True)}
        number = {
            "type": concept("v2-0203", "MR", "Medical record number"),
            "system": f"{settings.PUBLIC_URL}/fhir/record-number",
            "value": patient.record_number,
        }
        language = concept("urn:ietf:bcp:47", patient.language, str(patient.get_language_display()))
        self._subject = self._add(
            "Patient",
            patient.pk,
            name=[{"text": patient.name}],
            identifier=[_identifier(patient.pk), number if patient.record_number else None],
            telecom=[
                {"system": "email", "value": patient.email} if patient.email else None,
                _phone(patient.phone),
            ],
            gender=patient.sex,
            deceasedDateTime=str(patient.ended_on) if patient.ending == CareEnding.DIED else None,
            birthDate=patient.birth_date.isoformat() if patient.birth_date else None,
            contact=[
                {"name": {"text": patient.contact_name}, "telecom": [_phone(patient.contact_phone)]}
            ],
            communication=[{"language": language, "preferred": True}] if patient.language else None,
            managingOrganization=self._clinic(),
        )

    def encounter(self, visit_id: str | None) -> Resource | None:
        visit = self._visits.get(visit_id or "")
        if visit is None:
            return None
        begun = visit.is_open and visit.consented_at and visit.starts_at <= timezone.now()
        return self._add(
            "Encounter",
            visit.pk,
            status="in-progress" if begun else _ENCOUNTER_STATUS[visit.status],
            subject=self._subject,
            participant=[{"individual": self._practitioner(visit.cardiologist)}],
            period={"start": visit.starts_at.isoformat()},
            **{"class": concept("v3-ActCode", "VR", "virtual")["coding"][0]},
        )

    def signed_report(self, report: Report) -> None:
        """Its figures are those that were signed, whatever a later analysis found."""
        assert report.content is not None
        assert report.signed_at is not None
        exams, addenda = content.exams_shown(report.content, _READER), list(report.addenda.all())
        self._signed |= {exam.analysis for exam in exams}
        conclusion = Conclusion(report.conclusion)
        words = [f"{conclusion.label}.", report.findings, report.summary]
        words += [f"Addendum, {a.author_name}, {a.signed_at:%Y-%m-%d}: {a.text}" for a in addenda]
        self._report(
            report.pk,
            exams,
            is_signed=True,
            status="appended" if addenda else "final",
            encounter=self.encounter(str(report.visit_id)),
            issued=(addenda[-1].signed_at if addenda else report.signed_at).isoformat(),
            resultsInterpreter=[self._practitioner(report.author)],
            conclusion="\n\n".join(filter(None, words)),
            conclusionCode=[local_concept(conclusion.value, str(conclusion.label))],
            presentedForm=[
                {"contentType": "application/pdf", "url": _address("api:report-pdf", report.pk)}
            ],
        )

    def unsigned_result(self, exam: ReportedExam) -> None:
        if exam.analysis not in self._signed:
            self._report(
                uuid.uuid5(_IDS, f"report {exam.recording}"),
                [exam],
                is_signed=False,
                status="registered" if exam.status in Analysis.UNFINISHED else "preliminary",
                encounter=self.encounter(exam.visit),
                conclusion=f"Automatic result, not signed by a cardiologist. {NOTICE}",
            )

    def _report(
        self, pk: object, exams: list[ReportedExam], *, is_signed: bool, **fields: Any
    ) -> None:
        # A signed report carries the identifiers of the preliminary ones that it takes over from.
        replaced = [uuid.uuid5(_IDS, f"report {e.recording}") for e in exams if is_signed]
        self._add(
            "DiagnosticReport",
            pk,
            simulated=any(exam.is_simulated for exam in exams),
            identifier=[_identifier(each) for each in (pk, *replaced)],
            code=local_concept("report", "Heart sound and artery report"),
            subject=self._subject,
            effectiveDateTime=exams[0].made_at.isoformat() if exams else None,
            result=[one for exam in exams for one in self._observations(exam, is_signed)],
            media=[{"link": self._media(exam)} for exam in exams],
            **fields,
        )

    def _observations(self, exam: ReportedExam, is_signed: bool) -> list[Resource]:
        unsigned = "registered" if exam.status in Analysis.UNFINISHED else "preliminary"
        warnings = exam.result.warnings if exam.result else ()
        sources = {
            "device": self._device(exam),
            "derivedFrom": [self._media(exam)],
            "note": [{"text": warning} for warning in warnings],
        }
        return [
            self._add(
                "Observation",
                uuid.uuid5(_IDS, f"{exam.analysis} {key}"),
                simulated=exam.is_simulated,
                status=self._status(exam, "final" if is_signed else unsigned),
                subject=self._subject,
                encounter=self.encounter(exam.visit),
                effectiveDateTime=exam.made_at.isoformat(),
                **sources | measured(exam, key, coding),
            )
            for key, coding in codings(exam).items()
        ]

    def _media(self, exam: ReportedExam) -> Resource:
        pk = exam.recording
        sound = {"title": exam.exam_kind.label}
        if pk in self._playable:
            sound |= {"contentType": "audio/wav", "url": _address("api:recording-wav", pk)}
        return self._add(
            "Media",
            pk,
            simulated=exam.is_simulated,
            status=self._status(exam, "completed"),
            bodySite={"text": place_in_words(exam.place)},
            type=concept("media-type", "audio", "Audio"),
            subject=self._subject,
            encounter=self.encounter(exam.visit),
            createdDateTime=exam.made_at.isoformat(),
            device=self._device(exam),
            duration=exam.duration_s,
            content=sound,
        )

    def _device(self, exam: ReportedExam) -> Resource:
        unit, kind = exam.device, {"text": exam.exam_kind.reporting.sensor}
        if unit is None:
            what = filter(None, (self._subject["reference"], exam.kind, exam.sensor))
            unregistered = uuid.uuid5(_IDS, " ".join(what))
            return self._add("Device", unregistered, type=kind, patient=self._subject)
        return self._add(
            "Device",
            unit.id,
            deviceName=[{"name": unit.name, "type": "model-name"}],
            manufacturer=unit.manufacturer,
            serialNumber=unit.serial,
            version=[{"value": unit.firmware}],
        )

    def _status(self, exam: ReportedExam, otherwise: str) -> str:
        return "entered-in-error" if exam.recording in self._misfiled else otherwise

    def _clinic(self) -> Resource | None:
        clinic = Clinic.current()
        if not clinic.name:
            return None
        return self._add(
            "Organization",
            uuid.uuid5(_IDS, settings.PUBLIC_URL),
            name=clinic.name,
            telecom=[_phone(clinic.phone)],
            address=[{"text": clinic.address_line}],
        )

    def _practitioner(self, person: User) -> Resource:
        licence = {
            "identifier": [{"value": person.registration_number}],
            "code": {"text": person.title or "Cardiologist"},
        }
        qualification = [licence] if person.credentials else None
        return self._add(
            "Practitioner", person.pk, name=[{"text": person.name}], qualification=qualification
        )

    def _add(self, kind: str, pk: object, /, *, simulated: bool = False, **fields: Any) -> Resource:
        self.resources[str(pk)] = {
            "resourceType": kind,
            "id": str(pk),
            "meta": _TEST_DATA if simulated or self._is_demo else None,
            "identifier": [_identifier(pk)],
            **fields,
        }
        return {"reference": _urn(pk)}


def _phone(number: str) -> Resource | None:
    return {"system": "phone", "value": number} if number else None


def _urn(pk: object) -> str:
    return f"urn:uuid:{pk}"


def _identifier(pk: object) -> Resource:
    return {"system": "urn:ietf:rfc:3986", "value": _urn(pk)}


def _address(route: str, pk: object) -> str:
    return settings.PUBLIC_URL + reverse(route, args=[pk])


def _tidied(value: Any) -> Any:
    """FHIR allows no null, no empty string, list or object, and no control character."""
    if isinstance(value, dict):
        pairs = ((key, _tidied(item)) for key, item in value.items())
        return {key: item for key, item in pairs if item is not None} or None
    if isinstance(value, list):
        return [item for item in map(_tidied, value) if item is not None] or None
    if isinstance(value, str):
        return _CONTROLS.sub("", value).strip() or None
    return value
