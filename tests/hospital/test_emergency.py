"""An emergency reaches the doctor's banner and the pager before the fault is over."""

import contextlib
import subprocess
import sys

import pytest

from tests.conftest import skip_outside_ci
from tests.hospital import faults
from tests.stack import eventually

pytestmark = pytest.mark.timeout(600)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    if sys.platform != "linux" or subprocess.run([*faults.PRIVATE, "true"]).returncode:
        skip_outside_ci("This system allows no private mount namespace.")
    with contextlib.ExitStack() as stack:
        folder = tmp_path_factory.mktemp("emergency")
        yield faults.Clinic(stack, folder, disk_mb=64, DISK_RESERVE_MB=8, WORKER_SILENCE_S=15)


@pytest.fixture
def clinic(running):
    running.wait_for_health()
    running.close_items()
    yield running
    print(running.log.read_text()[-3000:])


def reaches_a_person(clinic):
    (item,) = eventually(clinic.open_items)
    assert "Urgent: <bdi>Demo Patient" in clinic.doctor.get("/announcements/").text
    eventually(lambda: item in clinic.pages)
    return item


def chest_pain(clinic):
    page = clinic.patient.post("/symptoms/", data={"symptoms": "chest_pain"}, follow_redirects=True)
    assert (page.status_code, "No doctor has seen this yet" in page.text) == (200, True)
    return reaches_a_person(clinic)


def test_a_silent_mail_server_holds_up_neither_an_analysis_nor_the_pager(clinic):
    with faults.silent_mail(clinic):
        clinic.patients_api.upload(faults.slow_heart()).raise_for_status()
        reaches_a_person(clinic)
        assert clinic.mail.given_up < clinic.mail.held


def test_a_receiver_that_hangs_does_not_hold_up_the_pager(clinic):
    with faults.hanging_webhook(clinic):
        chest_pain(clinic)
        assert clinic.hanging.given_up < 30


def test_while_redis_hangs_a_report_gets_through_and_a_doctor_can_log_in(clinic):
    with faults.frozen(clinic, "-server") as redis:
        chest_pain(clinic)
        assert "Redis is not answering" in clinic.log_in("cardiologist").get("/").text
        assert redis.status() == "stopped"


def test_a_full_disk_takes_an_emergency_and_its_answer_and_nothing_else(clinic):
    with faults.full_disk(clinic):
        assert clinic.patient.get("/emergency/").status_code == 200
        item = chest_pain(clinic)
        clinic.doctor.post(f"/urgent/{item}/", data={"acknowledge": ""})
        assert "A doctor has seen this" in clinic.patient.get("/emergency/").text
        assert clinic.patient.post("/account/").status_code == 507
        assert "disk is full" in clinic.admin.get("/", follow_redirects=True).text
    eventually(lambda: (clinic.disk / "data" / "reserve").stat().st_size == 8 << 20)


def test_a_dead_scheduler_stops_no_emergency_and_is_started_again(clinic):
    (scheduler := clinic.part(" beat ")).kill()
    chest_pain(clinic)
    eventually(lambda: clinic.part(" beat ") not in (None, scheduler))


def test_a_frozen_courier_is_replaced_and_the_new_one_calls_the_pager(clinic):
    with faults.frozen(clinic, "serving.courier") as courier:
        clinic.patient.post("/symptoms/", data={"symptoms": "chest_pain"})
        (item,) = clinic.open_items()
        eventually(lambda: item in clinic.pages, 180)
        assert clinic.part("serving.courier") != courier
