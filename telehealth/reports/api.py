"""The files that leave for other systems: PDF, FHIR, WAV and WFDB."""

import json
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.views import APIView

from telehealth.accounts.policy import actor, get_patient
from telehealth.audit.services import audit
from telehealth.core.api import AnyContent, validated
from telehealth.recordings import policy
from telehealth.recordings.services import audit_recording
from telehealth.reports import content, services
from telehealth.reports.document import document
from telehealth.reports.exchange import fhir, samples, wfdb
from telehealth.reports.pdf import render_pdf
from telehealth.reports.policy import get_recorded_visit, get_report
from telehealth.storage.responses import temporary_response

_FHIR = "application/fhir+json"


class _Download(APIView):
    content_negotiation_class = AnyContent


class PdfOptionsSerializer(serializers.Serializer[Any]):
    appendix = serializers.BooleanField(default=False, help_text="Add a letter's appendix.")
    copy = serializers.ChoiceField(["patient"], required=False, help_text="The patient's copy.")


class ReportPdf(_Download):
    @extend_schema(parameters=[PdfOptionsSerializer], responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, pk: UUID) -> HttpResponse:
        """The report. Only a cardiologist's copy has the automatic scores."""
        user = actor(request)
        report = get_report(user, pk)
        options = validated(PdfOptionsSerializer, request.query_params)
        reader = report.patient.kept_record if options.get("copy") else user
        said = report.content or content.gather(report)
        pdf = render_pdf(document(report, said, reader, appendix=options["appendix"]))
        services.audit_report("report.download", user, report)
        day = (report.signed_at or report.created_at).date()
        return _attachment(pdf, "application/pdf", f"report-{day}-{report.pk.hex[:8]}.pdf")


class PatientBundle(_Download):
    @extend_schema(responses={(200, _FHIR): OpenApiTypes.OBJECT})
    def get(self, request: Request, pk: UUID) -> HttpResponse:
        """The patient's whole record, as a FHIR R4 bundle."""
        user = actor(request)
        patient = get_patient(user, pk)
        audit("record.export", actor=user, patient_id=patient.pk)
        return _bundle(fhir.bundle(patient, reader=user), f"patient-{patient.pk.hex[:8]}")


class VisitBundle(_Download):
    @extend_schema(responses={(200, _FHIR): OpenApiTypes.OBJECT})
    def get(self, request: Request, pk: UUID) -> HttpResponse:
        """One visit, as a FHIR R4 bundle."""
        user = actor(request)
        visit = get_recorded_visit(user, pk)
        audit("visit.export", actor=user, patient_id=visit.patient_id, object_id=visit.pk)
        return _bundle(fhir.bundle(visit.patient, visit, reader=user), f"visit-{visit.pk.hex[:8]}")


class RecordingWav(_Download):
    @extend_schema(responses={(200, "audio/wav"): bytes})
    def get(self, request: Request, pk: UUID) -> HttpResponseBase:
        """Every sample of the original, as a WAV without tags."""
        user = actor(request)
        recording = policy.get_recording(user, pk)
        file = samples.wav_file(recording)
        audit_recording("recording.export", user, recording)
        name = f"{wfdb.record_name(recording)}.wav"
        return temporary_response(file, content_type="audio/wav", download_as=name)


class RecordingWfdb(_Download):
    @extend_schema(responses={(200, "application/zip"): bytes})
    def get(self, request: Request, pk: UUID) -> HttpResponseBase:
        """A ZIP of a WFDB record, with the beats and the shared annotations."""
        user = actor(request)
        recording = policy.get_recording(user, pk)
        file = wfdb.zip_file(recording, user)
        audit_recording("recording.export", user, recording)
        name = f"{wfdb.record_name(recording)}.zip"
        return temporary_response(file, content_type="application/zip", download_as=name)


def _bundle(bundle: dict[str, object], stem: str) -> HttpResponse:
    text = json.dumps(bundle, ensure_ascii=False, indent=1)
    return _attachment(text.encode(), _FHIR, f"{stem}.fhir.json")


def _attachment(body: bytes, content_type: str, name: str) -> HttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(body, content_type=content_type, headers=headers)
