"""Studies, participants and exams for the tests. All the sound is simulated."""

import hashlib
import io
import json
import zipfile
from datetime import UTC, datetime
from functools import cache

import numpy as np
from django.core.files.base import ContentFile
from django.utils import timezone

from signals.audio import Audio
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.heart import simulate_heart
from telehealth.accounts.services import create_person
from telehealth.core.wav import wav_bytes
from telehealth.recordings.models import Analysis, Recording
from telehealth.studies import enrolment
from telehealth.studies.models import Participant
from telehealth.studies.references import save_reference
from tests.telehealth import jobs
from tests.telehealth.jobs import run_analysis
from tests.telehealth.results import made_up
from tests.telehealth.samples import uploaded

LONG_AGO = datetime(2025, 3, 1, 9, tzinfo=UTC)


def a_study(cast, **details):
    return enrolment.create_study(
        actor=cast.admin,
        investigators=[cast.other_cardiologist],
        **{
            "title": "Test study",
            "ethics_reference": "TEST-1",
            "protocol": "Compare.",
            "time_zone": "UTC",
            "consent_text": "I agree.",
        }
        | details,
    )


def a_patient(name):
    email = f"{name.lower().replace(' ', '.')}@test.example"
    return create_person(actor=None, email=email, name=name, role="patient")


def enrolled(study, patient, *, at=LONG_AGO, **details):
    participant = enrolment.invite(actor=None, study=study, patient=patient, **details)
    enrolment.give_consent(
        actor=patient, participant=participant, version_number=study.consent_version
    )
    Participant.objects.filter(pk=participant.pk).update(enrolled_at=at)
    return Participant.objects.get(pk=participant.pk)


def an_exam(participant, at, *, kind="aog", status="ok", options=None, **values):
    """A recording with a given result, and no sound."""
    recording = Recording.objects.create(
        patient=participant.patient,
        kind=kind,
        source="upload",
        state="stored",
        original="nowhere.wav",
        options=options or {},
        created_at=datetime.fromisoformat(at).replace(tzinfo=UTC),
    )
    result = made_up(kind, status=status, **values).to_dict()
    recording.analysis = Analysis.objects.create(recording=recording, status=status, result=result)
    recording.save()
    return recording


@cache
def paired_sounds(seed, murmur=None):
    """One heart through the earphones, and through a stethoscope started 0.7 s later."""
    heart = simulate_heart(
        duration_s=11,
        rate_hz=2000,
        heart_rate_bpm=66 + 5 * seed,
        seed=seed,
        murmur=murmur,
        variability=0.1,
    ).audio
    ear = simulate_ear(heart.samples[0], 2000, MILD, np.random.default_rng(seed))
    chest = Audio(heart.samples[:, 1400:], 2000)
    return wav_bytes(Audio.mono(ear, 2000).resampled(8000)), wav_bytes(chest.resampled(4000))


def a_pair(participant, seed, murmur=None, *, analyse=True, sounds=None, **values):
    ear, chest = sounds or paired_sounds(seed, murmur)
    reference = save_reference(
        actor=None,
        participant=participant,
        date=timezone.now().date(),
        exam=uploaded(participant.patient, ear, kind="ear", is_simulated=True),
        stethoscope_file=ContentFile(chest, name=f"{participant.patient.name}.wav"),
        finding="murmur" if murmur else "normal",
        **values,
    )
    if analyse:
        run_analyses()
    return reference


def run_analyses():
    for pk in Analysis.objects.filter(status="queued").values_list("pk", flat=True):
        run_analysis(pk)


def run_jobs():
    jobs.run_jobs("studies.")
    jobs.run_jobs("files.")


def unzipped(file):
    with file.open("rb"), zipfile.ZipFile(io.BytesIO(file.read())) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def model_files(*, gain=1.0, **settings):
    """The two files of a stand-in reconstruction, which hands back its input times `gain`."""
    from onnx import TensorProto, helper

    def port(name):
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, "length"])

    graph = helper.make_graph(
        [helper.make_node("Mul", ["input", "gain"], [stage]) for stage in ("first", "second")],
        "stand-in",
        [port("input")],
        [port("first"), port("second")],
        [helper.make_tensor("gain", TensorProto.FLOAT, [], [gain])],
    )
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
    network = model.SerializeToString()
    manifest = {"sha256": hashlib.sha256(network).hexdigest(), "settings": settings}
    return {"network": network, "manifest": json.dumps(manifest).encode()}
