"""Reading at the desk: its socket, wording that is kept back, and signing."""

import io
import zipfile

import pytest

from telehealth.privacy.archive import write_archive
from telehealth.recordings.annotating import add_annotation, edit_annotation
from telehealth.reports.services import start_report
from tests.stack import client_for
from tests.telehealth.reporting import signed
from tests.telehealth.results import with_result
from tests.telehealth.samples import analysed
from tests.telehealth.sockets import closing, receive


def test_the_desk_socket_is_for_staff_and_says_only_that_something_changed(stack, cast):
    with stack.socket("/ws/v1/desk/", cast.patient) as socket:
        assert closing(socket)[0] == 4403
    with stack.socket("/ws/v1/desk/", cast.cardiologist) as socket:
        receive(socket, "changed")
        client_for(cast.patient).post("/symptoms/", {"symptoms": "fainting"})
        assert receive(socket, "changed") == {"type": "changed"}


@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
def test_wording_that_is_kept_back_reaches_the_patient_by_no_way(cast):
    recording, doctor, patient = analysed(cast.patient), cast.cardiologist, client_for(cast.patient)
    thought = {"label": "murmur", "grade": 4, "text": "? severe AS", "is_wording_shared": False}
    note = add_annotation(actor=doctor, recording=recording, onset_s=2, **thought)
    edit_annotation(actor=doctor, annotation=note, text="? severe AS, or HOCM")

    def all_that_they_get():
        write_archive(cast.patient, copy := io.BytesIO())
        wfdb = io.BytesIO(b"".join(patient.get(f"/api/v1/recordings/{recording.pk}/wfdb/")))
        files = [
            one.read(name) for one in map(zipfile.ZipFile, (copy, wfdb)) for name in one.namelist()
        ]
        paths = ("/api/v1/annotations/", f"/api/v1/annotations/{note.pk}/history/")
        return b"".join([*files, *(patient.get(path).content for path in paths)])

    signed(doctor, cast.patient, recording=recording)
    (mark,) = patient.get("/api/v1/annotations/").json()["results"]
    assert (mark["onset_s"], mark["label"], mark["grade"]) == (2, "note", None)
    assert b"severe" not in all_that_they_get()
    edit_annotation(actor=doctor, annotation=note, text="A murmur to check", is_wording_shared=True)
    assert b"A murmur to check" in (got := all_that_they_get())
    assert b"severe" not in got
    plain = {"recording": recording.pk, "onset_s": 1, "label": "s3"}
    client_for(doctor).post("/api/v1/annotations/", plain | {"text": "severe, by the API"})
    assert [mark["label"] for mark in patient.get("/api/v1/annotations/").json()["results"]] == [
        "note",
        "murmur",
    ]
    assert b"severe" not in all_that_they_get()


@pytest.mark.parametrize(
    ("result", "fields", "caution"),
    [
        ({"rhythm_flags": ["irregular"]}, {}, "was flagged"),
        ({}, {}, "has a murmur marked"),
        ({"status": "poor_signal"}, {}, "signal was poor"),
        ({}, {"is_simulated": True}, "is simulated"),
    ],
)
def test_signing_waits_until_a_caution_is_weighed(cast, result, fields, caution):
    recording = with_result(cast.patient, result, **fields)
    report = start_report(actor=cast.cardiologist, patient=cast.patient, recording=recording)
    report.conclusion, report.summary = "normal", "All is well."
    report.save()
    if "murmur" in caution:
        add_annotation(actor=cast.cardiologist, recording=recording, onset_s=1, label="murmur")
    doctor, path = client_for(cast.cardiologist), report.get_absolute_url()
    shown = doctor.get(path).context
    assert [caution in one for one in shown["cautions"]] == [True]
    for weighed in ("", shown["weighed"]):
        doctor.post(f"{path}sign/", {"fingerprint": shown["fingerprint"], "weighed": weighed})
        report.refresh_from_db()
        assert bool(report.signed_at) == bool(weighed)
