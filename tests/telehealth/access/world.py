"""One patient's record with one of everything in it."""

import io
import uuid

from django.core.files.base import ContentFile
from django.utils import timezone
from PIL import Image

from devices.models import Calibration
from telehealth.accounts import mail
from telehealth.accounts.api_tokens import create_token
from telehealth.accounts.services import create_person
from telehealth.clinic.models import Clinic
from telehealth.core.models import Job
from telehealth.desk.models import ExamRequest
from telehealth.desk.services import report_symptoms, write_summary
from telehealth.examinations.services import give_verdict
from telehealth.hardware import services as hardware
from telehealth.investigations.services import await_test
from telehealth.plans.services import make_plan
from telehealth.privacy import copies
from telehealth.privacy.erasure import request_erasure
from telehealth.privacy.models import DataCopy
from telehealth.reception.merging import merge
from telehealth.recordings.annotating import add_annotation
from telehealth.recordings.models import Recording
from telehealth.recordings.streaming.store import start_stream
from telehealth.reports.services import start_report
from telehealth.safety.rota import add_shift
from telehealth.studies import exporting, listening, registry
from telehealth.studies.models import Trial
from telehealth.visits import invitations, room
from telehealth.visits.offers import make_offer
from telehealth.visits.scheduling import book_visit
from telehealth.webhooks.models import Endpoint
from tests.telehealth import helpers
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.jobs import run_jobs
from tests.telehealth.reporting import signed
from tests.telehealth.samples import uploaded
from tests.telehealth.studies import samples as studies

NAME = "Test Private Name"
FINDING = "a private finding"
FOR_DOCTORS = "a note that only cardiologists read"


def live_objects(cast):
    """Those that sockets are opened on."""
    patient, cardiologist = cast.patient, cast.cardiologist
    return {
        "recording": uploaded(patient),
        "stream": start_stream(
            actor=patient, patient=patient, kind="ear", rate_hz=8000, channels=1
        ),
        "visit": book_visit(actor=cardiologist, patient=patient, cardiologist=cardiologist),
        "unit": unit_of("plug_in_board", patient, impedance_ohm=32, is_virtual=True),
    }


def all_objects(cast):
    """By name. It runs the workers' jobs itself."""
    patient, cardiologist = cast.patient, cast.cardiologist
    patient.name, patient.email = NAME, "private@test.example"
    patient.record_number, patient.contact_name = f"{NAME} 1", f"Kin of {NAME}"
    patient.is_demo = True  # some routes open only for a demo account
    patient.save()
    made = live_objects(cast) | _study(cast)
    recording, unit = made["recording"], made["unit"]
    recording.refresh_from_db()
    recording.analysis.table.save("table.csv", ContentFile(b"time_s\n"))
    annotation = add_annotation(
        actor=cardiologist, recording=recording, onset_s=1, label="note", text=FINDING
    )
    add_annotation(
        actor=cardiologist, recording=recording, onset_s=2, label="note", text=FOR_DOCTORS
    )
    give_verdict(
        actor=cardiologist,
        examination=recording.examination,
        answers={"murmur": "innocent"},
        note=FINDING,
    )
    request = ExamRequest.objects.create(
        patient=patient, cardiologist=cardiologist, kind="ear", note=FINDING
    )
    create_token(user=patient, name="Test")
    hardware.create_token(actor=None, unit=unit)
    copies.request_copy(person=patient)
    run_jobs("privacy.")
    mail.send(mail.WELCOME, patient, caused_by=cardiologist)
    Job.objects.filter(name=mail.WELCOME.name).update(status="failed")
    request_erasure(patient=patient)
    relative = create_person(actor=None, email="g@test.example", name="Test Guest", role="guest")
    invitations.invite_guest(actor=patient, visit=made["visit"], name="Aunt", email=relative.email)
    room.take_seat(user=relative, visit=made["visit"], page=uuid.uuid4(), media={})
    room.admit(actor=cardiologist, visit=made["visit"], person_id=relative.pk)
    patient.recordings.filter(pk=recording.pk).update(visit=made["visit"])
    Image.new("RGB", (1, 1)).save(png := io.BytesIO(), "PNG")
    Clinic.objects.create(name="Test Clinic", logo=png.getvalue())
    write_summary(actor=cardiologist, patient=patient, conditions=FINDING)
    symptoms = report_symptoms(patient=patient, request=request, symptoms=["stroke"], text=FINDING)
    return made | {
        "guest": relative,
        "carership": helpers.carership_of(patient, "Test Carer"),
        "call": patient.calls.create(message="Phone the clinic.", path="/"),
        "twin": merge(actor=cast.admin, closed=helpers.by_phone(is_demo=True), kept=patient).closed,
        "urgent_item": symptoms.urgent_items.get(),
        "shift": add_shift(actor=cast.admin, cardiologist=cardiologist),
        "endpoint": Endpoint.objects.create(url="http://127.0.0.1:1/"),
        "misfiled": Recording.objects.create(
            patient=patient, kind="ear", state="streaming", in_error_at=timezone.now()
        ),
        "offer": make_offer(
            actor=cast.admin, guest=relative, name="New", cardiologist=cast.other_cardiologist
        ),
        "patient": patient,
        "examination": recording.examination,
        "job": Job.objects.get(status="failed"),
        "analysis": recording.analysis,
        "annotation": annotation,
        "token": patient.api_tokens.get(),
        "data_copy": DataCopy.objects.get(),
        "exam_request": request,
        "symptoms": symptoms,
        "plan": make_plan(
            actor=cardiologist,
            patient=patient,
            kind="ear",
            purpose="rhythm",
            note=FINDING,
            first_due_on=timezone.localdate(),
            every_days=1,
        ),
        "due_visit": patient.due_visits.create(
            cardiologist=cardiologist, due_on=timezone.localdate()
        ),
        "investigation": await_test(actor=cardiologist, patient=patient, kind="echo"),
        "report": signed(cardiologist, patient, findings=FINDING, recording=recording),
        "draft": start_report(actor=cardiologist, patient=patient),
        "device_model": unit.model,
        "device_token": unit.tokens.get(),
        "calibration": Calibration.objects.create(
            kind="fit", unit=unit, made_by=patient, values={}
        ),
    }


def _study(cast):
    study = studies.a_study(cast)
    study.investigators.set([cast.cardiologist])
    participant = studies.enrolled(study, cast.patient, at=timezone.now())
    made = {"study": study, "participant": participant, "reference": studies.a_pair(participant, 1)}
    made["export"] = exporting.request_export(actor=cast.admin, study=study)
    made["listening_test"] = listening.create_test(
        actor=cast.admin, study=study, title="Test", pair_count=1, listeners=[cast.cardiologist]
    )
    made["model"] = registry.register_model(actor=cast.admin, name="Test", **studies.model_files())
    studies.run_jobs()
    return made | {"trial": Trial.objects.first()}
