"""Two web servers and two workers on PostgreSQL, Redis and S3, and what breaks under them."""

import contextlib
import json
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest
from celery import Celery

from tests.hospital.layout import auricle, clean_environment, running_hospital
from tests.hospital.people import Person, send_frames, send_until_stored
from tests.stack import eventually, is_healthy, log_in
from tests.telehealth.samples import chest_wav
from tests.telehealth.sockets import closing, receive

pytestmark = pytest.mark.timeout(600)


@pytest.fixture(scope="module")
def running(has_postgres, tmp_path_factory):
    with running_hospital(tmp_path_factory.mktemp("hospital"), WORKER_SILENCE_S=9) as hospital:
        yield hospital


@pytest.fixture
def hospital(running):
    running.mend()
    shutil.rmtree(running.folder / "stalled", ignore_errors=True)
    (running.folder / "stalled").mkdir()
    yield running
    print(*(line for line in running.logs().splitlines() if '"INFO"' not in line), sep="\n")


@pytest.fixture(scope="module")
def patient(running):
    return Person.logged_in(running.urls[0], "patient", running.passwords["patient"])


@pytest.fixture(scope="module")
def cardiologist(running):
    return Person.logged_in(running.urls[1], "cardiologist", running.passwords["cardiologist"])


def analyses(hospital, recording):
    """The status and number of attempts of each of a recording's analyses."""
    statement = "SELECT status, attempts FROM recordings_analysis WHERE recording_id = %s"
    return hospital.query(statement, recording)


def stall_the_worker(hospital, patient, seed):
    """Send a recording that is too long for the live queue, and stalls whoever analyses it."""
    recording = patient.upload(chest_wav(seed, duration_s=185) + b"STALL!").json()["id"]
    (process,) = hospital.pool("worker")
    eventually((hospital.folder / "stalled" / str(process.pid)).exists, 180)
    return recording


def test_an_exam_crosses_from_one_web_server_to_the_other(hospital, patient, cardiologist):
    recording = patient.begin_stream()
    with (
        cardiologist.socket(f"recordings/{recording}/") as listening,
        patient.socket(f"recordings/{recording}/") as seeing,
    ):
        receive(listening, "annotations")
        with patient.socket(f"recordings/{recording}/stream/") as sending:
            send_until_stored(sending, 0, 20)
        assert receive(listening, bytes)
        cardiologist.annotate(recording, "a soft click", is_wording_shared=True)
        shown = receive(seeing, "annotations", lambda message: message["annotations"])
        assert shown["annotations"][0]["text"] == "a soft click"
        patient.finish_stream(recording, 20)
        for socket in (listening, seeing):
            analysis = receive(
                socket, "recording", lambda m: (m["recording"]["analysis"] or {}).get("result")
            )["recording"]["analysis"]
            assert analysis["result"]["heart_rate_bpm"] == pytest.approx(70, abs=2)
    sound = cardiologist.url + analysis["files"]["sound"]
    assert cardiologist.http.get(sound, headers={"Range": "bytes=8-11"}).content == b"WAVE"
    assert hospital.s3.list_objects_v2(Bucket="recordings", Prefix=f"recordings/{recording}/orig")[
        "Contents"
    ]
    assert not list(hospital.folder.glob("*/files"))


def test_a_reading_process_elsewhere_takes_over_from_a_web_servers_own(hospital, patient):
    own = [
        child
        for name in ("web 0", "web 1")
        for child in psutil.Process(hospital.pid(name)).children()
    ]
    for process in own:
        process.suspend()
    variables = {**hospital.variables, "DATA_DIR": hospital.folder / "readings"}
    command = [sys.executable, "-m", "telehealth.cli", "serve", "--part", "readings"]
    elsewhere = subprocess.Popen(command, env=clean_environment(**variables))
    try:
        recording = patient.begin_stream()
        with (
            patient.socket(f"recordings/{recording}/") as seeing,
            patient.socket(f"recordings/{recording}/stream/") as sending,
        ):
            receive(seeing, "annotations")
            send_until_stored(sending, 0, 60)
            assert receive(seeing, "live.heart")["heart_rate_bpm"] == pytest.approx(70, abs=4)
            elsewhere.terminate()
            assert elsewhere.wait(30) == 0
    finally:
        elsewhere.kill()
        for process in own:
            process.resume()
    patient.finish_stream(recording, 60)


def test_more_stalled_downloads_than_the_pool_holds_stop_nobody(hospital, patient):
    recording = patient.upload(chest_wav(9) + bytes(24 << 20)).json()["id"]
    with contextlib.ExitStack() as downloads:
        for _ in range(22):
            stalled = patient.http.stream("GET", f"recordings/{recording}/original/")
            assert downloads.enter_context(stalled).status_code == 200
        assert patient.http.get("me/").status_code == 200


def test_a_short_recording_does_not_wait_for_a_long_one(hospital, patient):
    batch = stall_the_worker(hospital, patient, seed=10)
    ((visit,),) = hospital.query("SELECT id::text FROM visits_visit LIMIT 1")
    live = patient.upload(chest_wav(11), visit=visit).json()["id"]
    assert patient.result(live)["status"] == "ok"
    assert patient.result(patient.upload(chest_wav(20)).json()["id"])["status"] == "ok"
    assert analyses(hospital, batch) == [("running", 1)]
    (hospital.folder / "stalled" / "go on").touch()
    assert patient.result(batch)["status"] == "ok"


def test_a_worker_killed_mid_analysis(hospital, patient):
    recording = stall_the_worker(hospital, patient, seed=12)
    hospital.kill("worker")
    (hospital.folder / "stalled" / "go on").touch()
    hospital.mend()
    assert patient.result(recording)["status"] == "ok"
    assert analyses(hospital, recording) == [("ok", 2)]


def test_a_file_that_crashes_the_decoder(hospital, patient):
    poison = chest_wav(13) + b"CRASH!"
    recording = patient.upload(poison).json()["id"]
    assert "stopped twice" in patient.result(recording)["message"]
    assert patient.result(patient.upload(chest_wav(14)).json()["id"])["status"] == "ok"
    assert analyses(hospital, recording) == [("error", 2)]
    assert patient.http.get(f"recordings/{recording}/original/").content == poison


def test_a_file_sent_twice_and_a_task_delivered_twice(hospital, patient):
    with ThreadPoolExecutor() as both:
        sent = list(both.map(lambda url: patient.on(url).upload(chest_wav(15)), hospital.urls))
    assert sorted(answer.status_code for answer in sent) == [200, 201]
    (recording,) = {answer.json()["id"] for answer in sent}
    with Celery(broker=hospital.variables["REDIS_URL"], set_as_current=False) as broker:
        for queue in ("live", "batch", "batch"):
            broker.send_task("telehealth.work", [queue], queue=queue)
    patient.result(patient.upload(chest_wav(16)).json()["id"])  # it is behind the repeats
    patient.result(recording)
    assert analyses(hospital, recording) == [("ok", 1)]


def test_a_web_server_killed_mid_stream(hospital, patient, cardiologist):
    recording = patient.begin_stream()
    with patient.socket(f"recordings/{recording}/stream/") as sending:
        send_until_stored(sending, 0, 30)
        cardiologist.on(hospital.urls[0]).annotate(recording, "before").raise_for_status()
        send_frames(sending, 30, 40)
        hospital.kill("web 0")
    patient.on(hospital.urls[1]).finish_stream(recording, 30)
    assert cardiologist.result(recording)["status"] == "ok"
    assert cardiologist.notes(recording) == ["before"]


def test_redis_restarted_empty(hospital, patient, cardiologist):
    recording = patient.begin_stream()
    with (
        patient.socket(f"recordings/{recording}/stream/") as sending,
        cardiologist.socket(f"recordings/{recording}/") as listening,
    ):
        receive(listening, "annotations")
        send_until_stored(sending, 0, 20)
        hospital.redis.stop()
        try:
            send_until_stored(sending, 20, 30)
            cardiologist.annotate(recording, "while it was out").raise_for_status()
            unqueued = patient.upload(chest_wav(17)).raise_for_status().json()["id"]
            assert not is_healthy(patient.url)
        finally:
            hospital.start_redis()
        assert closing(listening)[0] == closing(sending)[0] == 1013  # connect again
    with cardiologist.socket(f"recordings/{recording}/") as listening:
        assert receive(listening, "annotations")["annotations"][0]["text"] == "while it was out"
        cardiologist.on(patient.url).annotate(recording, "afterwards")
        receive(listening, "annotations", lambda message: len(message["annotations"]) == 2)
    patient.finish_stream(recording, 30)
    for each in (recording, unqueued):
        assert patient.result(each)["status"] == "ok"
        assert analyses(hospital, each) == [("ok", 1)]


def test_the_database_stopped_briefly(hospital, patient, cardiologist):
    interrupted = stall_the_worker(hospital, patient, seed=18)
    recording = patient.begin_stream()
    with patient.socket(f"recordings/{recording}/stream/") as sending:
        send_until_stored(sending, 0, 30)
        cardiologist.annotate(recording, "before").raise_for_status()
        hospital.postgres.stop()
        try:
            send_frames(sending, 30, 40)
            (hospital.folder / "stalled" / "go on").touch()
            refused = cardiologist.annotate(recording, "during")
        finally:
            hospital.postgres.start()
    assert refused.status_code == 503
    assert "database is not answering" in refused.json()["detail"]
    hospital.mend()
    patient.finish_stream(recording, 30)
    assert cardiologist.notes(recording) == ["before"]
    for each in (recording, interrupted):
        assert patient.result(each)["status"] == "ok"
        assert len(analyses(hospital, each)) == 1


def test_a_dead_scheduler_shows_in_the_health_check_the_metrics_and_the_admins_home(hospital):
    url = hospital.urls[0]
    admin = log_in(url, "admin@demo.example", hospital.passwords["admin"])
    assert "scheduler is not running" not in admin.get("/", follow_redirects=True).text
    hospital.kill("beat")
    eventually(lambda: not admin.get("/healthz").json().get("scheduler", True))
    assert admin.get("/healthz").status_code == 503
    token = {"Authorization": f"Bearer {hospital.variables['METRICS_TOKEN']}"}
    assert 'auricle_up{part="scheduler"} 0.0' in admin.get("/metrics", headers=token).text
    assert "scheduler is not running" in admin.get("/", follow_redirects=True).text


def test_a_frozen_worker_shows_under_its_own_queue_and_is_replaced(hospital, patient):
    def health():
        return httpx.get(f"{patient.url}/healthz", trust_env=False).json()

    (frozen,) = hospital.pool("live-worker")
    frozen.suspend()
    shown = eventually(lambda: not (parts := health())["live_queue"] and parts)
    assert (shown["batch_queue"], shown["worker"]) == (True, False)
    assert patient.result(patient.upload(chest_wav(21)).json()["id"])["status"] == "ok"
    eventually(lambda: health()["live_queue"], 180)
    assert not frozen.is_running() or frozen.status() == psutil.STATUS_ZOMBIE


def test_metrics_need_their_token(hospital, patient):
    patient.http.get("recordings/")
    with httpx.Client(base_url=patient.url, trust_env=False) as client:
        assert client.get("/metrics", headers={"Authorization": "Bearer no"}).status_code == 404
        token = {"Authorization": f"Bearer {hospital.variables['METRICS_TOKEN']}"}
        shown = client.get("/metrics", headers=token).text
    assert 'auricle_request_seconds_count{route="api:recording-list",status="200"}' in shown
    assert 'auricle_up{part="worker"} 1.0' in shown
    assert 'auricle_analyses{status="queued"}' in shown


def test_logs_are_json_and_name_no_one(hospital, patient):
    patient.http.get("recordings/", params={"kind": "Demo Patient"})
    logs = hospital.logs()
    lines = [json.loads(line) for line in logs.splitlines() if line.startswith("{")]
    assert ("api:recording-list", 400) in {
        (line.get("route"), line.get("status")) for line in lines
    }
    for private in ("Patient", "demo.example", "a soft click", *hospital.passwords.values()):
        assert private not in logs


def test_a_backup_goes_to_sqlite_and_a_folder_and_comes_back_the_same(
    hospital, patient, cardiologist, tmp_path
):
    recording = patient.upload(chest_wav(19)).json()["id"]
    patient.result(recording)
    cardiologist.annotate(recording, "Çağrı 心音").raise_for_status()
    cardiologist.annotate(open_stream := patient.begin_stream(), "still open").raise_for_status()
    with patient.socket(f"recordings/{open_stream}/stream/") as sending:
        send_until_stored(sending, 0, 5)
    hospital.postgres.create_database("restored")
    hospital.s3.create_bucket(Bucket="restored")
    second = {"S3_BUCKET": "restored"}
    second["DATABASE_URL"] = hospital.variables["DATABASE_URL"].replace("/auricle", "/restored")
    first, laptop, last = (
        clean_environment(**variables, DATA_DIR=tmp_path / name)
        for name, variables in (
            ("a", hospital.variables),
            ("b", {}),
            ("c", hospital.variables | second),
        )
    )
    for environment, *arguments in (
        (first, "backup", tmp_path / "1.zip"),
        (laptop, "restore", "--keep-tokens", tmp_path / "1.zip"),
        (laptop, "backup", tmp_path / "2.zip"),
        (last, "restore", "--keep-tokens", tmp_path / "2.zip"),
        (last, "backup", tmp_path / "3.zip"),
    ):
        ended = auricle(*arguments, environment=environment)
        assert ended.returncode == 0, ended.stderr

    def contents(name):
        with zipfile.ZipFile(tmp_path / name) as archive:
            return {
                member: archive.read(member)
                for member in archive.namelist()
                if member.startswith(("rows/", "files/"))
            }

    before = contents("1.zip")
    assert chest_wav(19) in before.values()
    assert before["rows/recordings.streamchunk"]
    assert json.dumps("Çağrı 心音").encode() in before["rows/recordings.annotation"]
    assert contents("3.zip") == before

    again = auricle("restore", tmp_path / "1.zip", environment=laptop)
    assert (again.returncode, "overwrites nothing" in again.stderr) == (1, True)
    damaged = bytearray((tmp_path / "1.zip").read_bytes())
    damaged[len(damaged) // 2] ^= 0xFF
    (tmp_path / "damaged.zip").write_bytes(damaged)
    refused = auricle("restore", tmp_path / "damaged.zip", environment=laptop)
    assert (refused.returncode, "is damaged" in refused.stderr) == (1, True)
