import csv
import io
import json
import re
import zipfile

import numpy as np
import pytest
import soundfile
import wfdb
from django.utils import timezone
from fhir.resources.R4B.bundle import Bundle

from devices.models import DeviceModel, Unit
from telehealth.hardware.models import DeviceUse
from telehealth.recordings.annotating import add_annotation
from telehealth.recordings.services import announce_change
from telehealth.reports import services
from tests.stack import client_for
from tests.telehealth.reporting import annotated, signed
from tests.telehealth.results import made_up
from tests.telehealth.samples import uploaded

pytestmark = pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")

ARTERY = {"heart_rate_bpm": 64.0, "pulse_transit_ms": 80.0, "pwv_m_s": 6.9, "aix_percent": 0.0}
ARTERY |= {"site_pair": "neck-wrist", "index_site": "wrist", "message": "Done."}


def with_result(patient, status="ok", *, kind="aog", visit=None, recording=None, **result):
    recording = recording or patient.recordings.create(
        kind=kind, state="stored", original="none.wav", visit=visit, rate_hz=48_000, duration_s=30
    )
    stored = made_up(recording.kind, status=status, **result).to_dict() if result else None
    recording.analysis = recording.analyses.create(status=status, result=stored)
    recording.save()
    announce_change(recording)
    return recording


def resources(user, path):
    """The bundle's resources by type, once it is valid and all its references resolve."""
    response = client_for(user).get(f"/api/v1/{path}/fhir/")
    assert response["Content-Type"] == "application/fhir+json"
    text = response.content.decode()
    Bundle.model_validate_json(text)
    entries = json.loads(text)["entry"]
    assert set(re.findall(r'"reference": "(.*)"', text)) <= {each["fullUrl"] for each in entries}
    assert not re.search(r'": (null|""|\[\]|\{\})', text)
    assert not re.search("murmur_|probability|Only for me", text)
    by_type = {}
    for entry in entries:
        assert entry["fullUrl"] == f"urn:uuid:{entry['resource']['id']}"
        by_type.setdefault(entry["resource"]["resourceType"], []).append(entry["resource"])
    return by_type


def coded(concept):
    return concept["coding"][0]["system"], concept["coding"][0]["code"]


def statuses(found, kind):
    return [resource["status"] for resource in found[kind]]


def test_a_visit_is_preliminary_then_final_then_appended(cast, settings):
    visit = cast.patient.visits.create(
        cardiologist=cast.cardiologist, starts_at=timezone.now(), status="ended"
    )
    recording = with_result(cast.patient, visit=visit, **ARTERY)
    model = DeviceModel.objects.create(name="Test board", kind="plug_in_board")
    DeviceUse.objects.create(recording=recording, unit=Unit.objects.create(model=model, serial="7"))
    with_result(cast.patient, **ARTERY)
    services.start_report(actor=cast.cardiologist, patient=cast.patient, visit=visit)
    path = f"visits/{visit.pk}"
    found = resources(cast.cardiologist, path)
    assert set(found) == {
        *("Patient", "Practitioner", "Encounter", "Device"),
        *("Media", "Observation", "DiagnosticReport"),
    }
    assert [
        (*coded(one["code"]), one["valueQuantity"]["value"], one["valueQuantity"]["code"])
        for one in found["Observation"]
    ] == [
        ("http://loinc.org", "8867-4", 64, "/min"),
        ("http://loinc.org", "77196-4", 6.9, "m/s"),
        (f"{settings.PUBLIC_URL}/fhir/CodeSystem/auricle", "aix-percent", 0, "%"),
    ]
    assert coded(found["Observation"][0]["category"][0])[1] == "vital-signs"
    assert "neck-wrist" in found["Observation"][1]["method"]["text"]
    assert found["Device"][0]["serialNumber"] == "7"
    assert (found["Encounter"][0]["class"]["code"], *statuses(found, "Encounter")) == (
        "VR",
        "finished",
    )
    assert statuses(found, "Media") == ["completed"]
    assert (
        statuses(found, "DiagnosticReport") + statuses(found, "Observation") == ["preliminary"] * 4
    )

    report = signed(cast.cardiologist, cast.patient, visit=visit)
    final = resources(cast.patient, path)
    assert statuses(final, "DiagnosticReport") + statuses(final, "Observation") == ["final"] * 4
    assert [one["id"] for one in final["Observation"]] == [
        one["id"] for one in found["Observation"]
    ]
    assert found["DiagnosticReport"][0]["id"] == final["DiagnosticReport"][0]["id"]

    services.add_addendum(actor=cast.cardiologist, report=report, text="Repeat it.\a")
    assert statuses(resources(cast.cardiologist, path), "DiagnosticReport") == ["appended"]
    with_result(cast.patient, recording=recording, **ARTERY | {"pwv_m_s": 9.9})
    later = resources(cast.cardiologist, path)
    assert statuses(later, "DiagnosticReport") == ["amended"]
    velocities = [(one["status"], one["valueQuantity"]["value"]) for one in later["Observation"]]
    assert velocities == [("final", 64), ("amended", 9.9), ("final", 0)]
    assert len(resources(cast.cardiologist, f"patients/{cast.patient.pk}")["Media"]) == 2
    for stranger in (cast.admin, cast.other_cardiologist, cast.other_patient):
        assert client_for(stranger).get(f"/api/v1/{path}/fhir/").status_code == 404


@pytest.mark.parametrize(
    ("status", "result", "reasons"),
    [
        ("poor_signal", ARTERY, ["error"] * 3),
        ("error", {"message": "Damaged."}, ["error"] * 3),
        ("queued", {}, ["temp-unknown"] * 3),
        ("ok", ARTERY | {"method": "paper"}, ["not-performed"] * 3),
        ("ok", ARTERY | {"pwv_m_s": None, "aix_percent": None}, [None, "not-performed", "unknown"]),
        ("ok", ARTERY | {"pwv_m_s": None, "pulse_transit_ms": None}, [None, "error", None]),
    ],
)
def test_a_figure_has_a_value_or_a_reason_and_never_both(cast, status, result, reasons):
    with_result(cast.patient, status, **result)
    found = resources(cast.patient, f"patients/{cast.patient.pk}")
    system = "http://terminology.hl7.org/CodeSystem/data-absent-reason"
    for one, reason in zip(found["Observation"], reasons, strict=True):
        assert ("valueQuantity" in one, "dataAbsentReason" in one) == (not reason, bool(reason))
        assert not reason or coded(one["dataAbsentReason"]) == (system, reason)
        assert one["status"] == ("registered" if status == "queued" else "preliminary")


def test_simulated_results_are_marked_as_test_data(cast):
    annotated(cast)
    cast.patient.recordings.update(is_simulated=True)
    found = resources(cast.cardiologist, f"patients/{cast.patient.pk}")
    for kind in ("Observation", "Media", "DiagnosticReport"):
        assert [one["meta"]["security"][0]["code"] for one in found[kind]] == ["HTEST"]


def exported(user, recording, kind):
    return io.BytesIO(b"".join(client_for(user).get(f"/api/v1/recordings/{recording.pk}/{kind}/")))


def wfdb_record(user, recording, folder):
    zipfile.ZipFile(exported(user, recording, "wfdb")).extractall(folder)
    return str(next(folder.glob("*.hea")).with_suffix(""))


@pytest.mark.parametrize(
    ("container", "subtype", "peak", "wav_subtype"),
    [
        ("WAV", "PCM_16", 0.5, "PCM_16"),
        ("WAV", "PCM_16", 1.0, "PCM_16"),
        ("FLAC", "PCM_24", 0.5, "FLOAT"),
        ("WAV", "FLOAT", 3.0, "FLOAT"),
    ],
)
def test_wav_and_wfdb_hold_every_sample(cast, tmp_path, container, subtype, peak, wav_subtype):
    noise = np.random.default_rng(0).uniform(-peak, peak, (70_000, 2))
    noise[5] = -peak
    original = io.BytesIO()
    with soundfile.SoundFile(original, "w", 8000, 2, subtype, format=container) as file:
        file.title = "A Name"
        file.write(noise)
    truth = soundfile.read(io.BytesIO(original.getvalue()))[0]
    recording = uploaded(cast.patient, original.getvalue())
    assert b"not been read" in exported(cast.patient, recording, "wav").read()
    cast.patient.recordings.update(rate_hz=8000)

    wav = exported(cast.patient, recording, "wav")
    assert b"A Name" not in wav.getvalue()
    with soundfile.SoundFile(wav) as sound:
        assert (sound.samplerate, sound.subtype) == (8000, wav_subtype)
        np.testing.assert_array_equal(sound.read(), truth)
    name = wfdb_record(cast.patient, recording, tmp_path)
    record, digital = wfdb.rdrecord(name), wfdb.rdrecord(name, physical=False)
    assert record.fs == 8000
    np.testing.assert_allclose(record.p_signal, truth, rtol=0, atol=1e-8 if peak > 1 else 0)
    assert [total % 65536 for total in digital.checksum] == list(digital.calc_checksum())


def test_wfdb_reads_back_the_beats_and_the_shared_annotations(cast, tmp_path):
    recording = annotated(cast)
    where = {"actor": cast.cardiologist, "recording": recording}
    add_annotation(**where, onset_s=0, label="note", text="=1+1\n" + "long " * 100)
    add_annotation(**where, onset_s=7, label="click")
    name = wfdb_record(cast.cardiologist, recording, tmp_path)
    notes = wfdb.rdann(name, "atr")
    assert list(zip(notes.sample, notes.symbol, strict=True)) == [
        *((0, "("), (0, ")"), (8000, "("), (10_000, ")"), (28_000, '"'))
    ]
    assert notes.aux_note[2] == r"Murmur, holosystolic, 3/6: Harsh \u7c97\u3044"
    assert (notes.aux_note[4], notes.fs) == ("Click", 4000)
    with open(f"{name}_annotations.csv", encoding="utf-8-sig", newline="") as table:
        assert [row["text"][:8] for row in csv.DictReader(table)] == ["'=1+1\nlo", "Harsh 粗い", ""]
    beats = wfdb.rdann(name, "seg")
    for sound in ("S1", "S2"):
        found_s = beats.sample[np.array(beats.aux_note) == sound] / 4000
        assert found_s == pytest.approx(recording.analysis.result[f"{sound.lower()}_s"], abs=1e-3)
