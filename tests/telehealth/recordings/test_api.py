import hashlib

import pytest
from asgiref.sync import async_to_sync
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile

from ml import analyze
from telehealth.audit.models import AuditEvent
from telehealth.recordings.models import Recording
from tests.stack import client_for
from tests.telehealth.jobs import run_analysis
from tests.telehealth.samples import analysed, chest_wav, uploaded

JSON = "application/json"


def post_file(client, content, name="heart.wav", **fields):
    file = SimpleUploadedFile(name, content)
    return client.post("/api/v1/recordings/", {"kind": "chest", "file": file} | fields)


@async_to_sync
async def body(response):
    return b"".join([block async for block in response.streaming_content])


def stored_files():
    return {path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()}


def test_the_original_comes_back_unchanged_and_in_ranges(cast):
    client, content = client_for(cast.patient), chest_wav()
    answer = post_file(client, content, name="../<b>été</b>.exe")
    assert answer.status_code == 201
    assert answer.json()["sha256"] == hashlib.sha256(content).hexdigest()
    assert answer.json()["analysis"]["status"] == "queued"
    url = f"/api/v1/recordings/{answer.json()['id']}/original/"
    assert body(client.get(url)) == content
    assert client.get(url)["Content-Disposition"].endswith('.wav"')
    for asked, expected in [("10-19", content[10:20]), ("-5", content[-5:]), ("9-", content[9:])]:
        part = client.get(url, headers={"Range": f"bytes={asked}", "Accept": "audio/*"})
        assert (part.status_code, body(part)) == (206, expected)
    assert client.get(url, headers={"Range": f"bytes={len(content)}-"}).status_code == 416


def test_the_same_file_twice_is_one_recording(cast):
    client = client_for(cast.patient)
    first = post_file(client, chest_wav())
    files = stored_files()
    second = post_file(client, chest_wav())
    assert (second.status_code, second.json()["id"]) == (200, first.json()["id"])
    assert stored_files() == files
    assert post_file(client_for(cast.other_patient), chest_wav()).status_code == 201


@pytest.mark.parametrize(
    ("content", "fields", "cause"),
    [
        (b"", {}, "empty"),
        (b"%PDF-1.7", {}, "PDF"),
        (None, {"kind": "lung"}, "not a valid choice"),
        (None, {"options": '{"volume": 3}'}, "Unknown option volume"),
        (None, {"options": "[1]"}, "JSON object"),
        (None, {"kind": "aog", "options": '{"path_length_m": 55}'}, "options"),
    ],
)
def test_a_bad_upload_names_its_cause_and_stores_nothing(cast, content, fields, cause):
    files = stored_files()
    content = chest_wav() if content is None else content
    answer = post_file(client_for(cast.patient), content, **fields)
    assert answer.status_code == 400
    assert cause in answer.content.decode()
    assert not Recording.objects.exists()
    assert stored_files() == files


def test_who_may_upload_for_whom(cast):
    def status(user):
        return post_file(client_for(user), chest_wav(), patient=cast.patient.pk).status_code

    assert [status(cast.other_patient), status(cast.other_cardiologist)] == [400, 400]
    assert [status(None), status(cast.admin), status(cast.cardiologist)] == [401, 403, 201]


def test_the_result_is_the_commands_but_patients_get_no_scores(cast):
    recording = analysed(cast.patient)
    url = f"/api/v1/recordings/{recording.pk}/"
    full = client_for(cast.cardiologist).get(url).json()["analysis"]["result"]
    assert full == analyze(recording.original.path, kind="chest") | {"file": "heart.wav"}
    assert full["murmur_probability"] is not None

    patient = client_for(cast.patient)
    plain = patient.get(url).json()["analysis"]
    assert plain["result"].keys() == full.keys()
    assert plain["result"]["heart_rate_bpm"] == full["heart_rate_bpm"]
    assert plain["result"]["murmur_probability"] is plain["result"]["anomaly_score"] is None
    assert (full["murmur"], full["findings"]) == ("absent", [])
    for key in ("murmur", "findings", "evidence", "rhythm", "rhythm_reason", "af_probability"):
        assert plain["result"][key] is None
    assert not any(patient.get(plain["files"]["plots"]).json().values())


def test_lists_are_paged_and_hold_only_ones_own(cast):
    for seed in range(3):
        uploaded(cast.patient, chest_wav(seed, duration_s=3))
    uploaded(cast.other_patient)
    page = client_for(cast.cardiologist).get("/api/v1/recordings/?page_size=2").json()
    assert (page["count"], len(page["results"])) == (3, 2)
    assert len(client_for(cast.patient).get(page["next"]).json()["results"]) == 1
    assert client_for(cast.admin).get("/api/v1/recordings/").json()["count"] == 0
    assert client_for(cast.patient).get("/api/v1/recordings/?patient=me").status_code == 400


def test_analysing_again_adds_a_row(cast):
    recording, client = analysed(cast.patient), client_for(cast.cardiologist)
    url = f"/api/v1/recordings/{recording.pk}/analyse/"
    again = client.post(url, {}, JSON).json()
    assert client.post(url, {}, JSON).json()["id"] == again["id"]
    run_analysis(again["id"])
    rows = client.get(f"/api/v1/analyses/?recording={recording.pk}").json()["results"]
    assert [row["status"] for row in rows] == ["ok", "ok"]


def test_reading_and_playing_are_audited(cast):
    recording, client = analysed(cast.patient), client_for(cast.cardiologist)
    client.get(recording.get_absolute_url())
    assert body(client.get(f"/api/v1/analyses/{recording.analysis_id}/raw/"))[:4] == b"RIFF"
    events = AuditEvent.objects.filter(actor=cast.cardiologist, patient=cast.patient)
    assert [event.action for event in events] == ["recording.play", "recording.read"]


class TestAnnotations:
    @pytest.fixture
    def annotate(self, cast):
        base = {"recording": analysed(cast.patient).pk, "onset_s": 1.25, "label": "note"}
        return lambda user, **fields: client_for(user).post(
            "/api/v1/annotations/", base | fields, JSON
        )

    def test_they_are_kept_as_samples(self, cast, annotate):
        note = annotate(cast.cardiologist, duration_s=0.5, label="murmur", grade=3).json()
        assert (note["onset_sample"], note["length_samples"], note["grade"]) == (5000, 2000, 3)

    @pytest.mark.parametrize(
        "fields",
        [{"onset_s": 9}, {"onset_s": -1}, {"onset_s": "nan"}, {"grade": 2}, {"label": "gallop"}],
        ids=str,
    )
    def test_impossible_ones_are_refused(self, cast, annotate, fields):
        assert annotate(cast.cardiologist, **fields).status_code == 400

    def test_who_may_annotate(self, cast, annotate):
        assert annotate(cast.other_cardiologist).status_code == 404
        assert annotate(cast.patient).status_code == 403
        felt = annotate(cast.patient, label="symptom").json()
        url = f"/api/v1/annotations/{felt['id']}/"
        assert client_for(cast.cardiologist).delete(url).status_code == 403
        assert client_for(cast.patient).delete(url).status_code == 204
        assert client_for(cast.patient).get(url).status_code == 404

    def test_sharing_one_does_not_share_its_private_past(self, cast, annotate):
        note = annotate(cast.cardiologist, text="first thought", is_private=True).json()
        url = f"/api/v1/annotations/{note['id']}/"
        author, patient = client_for(cast.cardiologist), client_for(cast.patient)
        assert patient.get(url).status_code == 404
        author.patch(
            url, {"text": "all is well", "is_private": False, "is_wording_shared": True}, JSON
        )
        assert patient.get(url).json()["text"] == "all is well"
        assert patient.get(f"{url}history/").json() == []
        assert author.get(f"{url}history/").json()[0]["content"]["text"] == "first thought"
