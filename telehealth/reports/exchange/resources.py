"""A FHIR bundle under construction, and the resources to which its results refer."""

import re
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from ml.core.result import Json as Resource
from telehealth.accounts.models import CareEnding, User
from telehealth.clinic.models import Clinic
from telehealth.recordings.models import place_in_words
from telehealth.reports.exams import ReportedExam
from telehealth.reports.exchange.observations import concept
from telehealth.reports.exchange.record import lasting_id

_ENCOUNTER_STATUS = {"booked": "planned", "ended": "finished", "cancelled": "cancelled"}
_TEST_DATA = {"security": concept("v3-ActReason", "HTEST", "test health data")["coding"]}
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class Resources:
    """Each method adds a resource, with whatever that refers to, and returns a reference to it."""

    def __init__(self, patient: User) -> None:
        self.resources: dict[str, Resource] = {}
        self._visits = {str(v.pk): v for v in patient.visits.select_related("cardiologist")}
        playable = patient.recordings.exclude(rate_hz=None).values_list("pk", flat=True)
        self._playable = {str(pk) for pk in playable}
        self._is_demo = patient.is_demo
        number = {
            "type": concept("v2-0203", "MR", "Medical record number"),
            "system": f"{settings.PUBLIC_URL}/fhir/record-number",
            "value": patient.record_number,
        }
        language = concept("urn:ietf:bcp:47", patient.language, str(patient.get_language_display()))
        self.subject = self.add(
            "Patient",
            patient.pk,
            name=[{"text": patient.name}],
            identifier=[_identifier(patient.pk), number if patient.record_number else None],
            telecom=[
                {"system": "email", "value": patient.email} if patient.email else None,
                _phone(patient.phone),
            ],
            deceasedDateTime=str(patient.ended_on) if patient.ending == CareEnding.DIED else None,
            gender=patient.sex,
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
        return self.add(
            "Encounter",
            visit.pk,
            status="in-progress" if begun else _ENCOUNTER_STATUS[visit.status],
            subject=self.subject,
            participant=[{"individual": self.practitioner(visit.cardiologist)}],
            period={"start": visit.starts_at.isoformat()},
            **{"class": concept("v3-ActCode", "VR", "virtual")["coding"][0]},
        )

    def bundle(self) -> Resource:
        entries = [{"fullUrl": _urn(pk), "resource": one} for pk, one in self.resources.items()]
        stamp = timezone.now().isoformat()
        return _tidied(
            {"resourceType": "Bundle", "type": "collection", "timestamp": stamp, "entry": entries}
        )

    def media(self, exam: ReportedExam) -> Resource:
        pk = exam.recording
        sound = {"title": exam.exam_kind.label}
        if pk in self._playable:
            sound |= {"contentType": "audio/wav", "url": address("api:recording-wav", pk)}
        return self.add(
            "Media",
            pk,
            simulated=exam.is_simulated,
            status="completed",
            bodySite={"text": place_in_words(exam.place)},
            type=concept("media-type", "audio", "Audio"),
            subject=self.subject,
            encounter=self.encounter(exam.visit),
            createdDateTime=exam.made_at.isoformat(),
            device=self.device(exam),
            duration=exam.duration_s,
            content=sound,
        )

    def device(self, exam: ReportedExam) -> Resource:
        unit, kind = exam.device, {"text": exam.exam_kind.reporting.sensor}
        if unit is None:
            what = filter(None, (self.subject["reference"], exam.kind, exam.sensor))
            unregistered = lasting_id(*what)
            return self.add("Device", unregistered, type=kind, patient=self.subject)
        return self.add(
            "Device",
            unit.id,
            deviceName=[{"name": unit.name, "type": "model-name"}],
            manufacturer=unit.manufacturer,
            serialNumber=unit.serial,
            version=[{"value": unit.firmware}],
        )

    def _clinic(self) -> Resource | None:
        clinic = Clinic.current()
        if not clinic.name:
            return None
        return self.add(
            "Organization",
            lasting_id(settings.PUBLIC_URL),
            name=clinic.name,
            telecom=[_phone(clinic.phone)],
            address=[{"text": clinic.address_line}],
        )

    def practitioner(self, person: User) -> Resource:
        licence = {
            "identifier": [{"value": person.registration_number}],
            "code": {"text": person.title or "Cardiologist"},
        }
        qualification = [licence] if person.credentials else None
        return self.add(
            "Practitioner", person.pk, name=[{"text": person.name}], qualification=qualification
        )

    def add(self, kind: str, pk: object, /, *, simulated: bool = False, **fields: Any) -> Resource:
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


def address(route: str, pk: object) -> str:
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
