"""How long the list and timeline pages take in a large clinic, and how many queries they make.

Run as `python -m benchmarks.clinic`. It exits 1 if a page takes 200 ms, or makes more queries than
in a clinic of 30 patients, or if the worklist's last page takes 1.5 times its first,
or if the next examination is not playable 0.5 s after a signature. Then twice as many patients
are put on plans, for `clinic_plans`.

It uses a scratch database: SQLite, or `test_NAME` on the server of
AURICLE_DATABASE_URL. The case is a hard one: one cardiologist cares for every patient, and one
patient has a hundredth of all the recordings.
"""

import argparse
import os
import random
import secrets
import statistics
import sys
import tempfile
import time
from typing import Any
from urllib.parse import urlencode

import django

from benchmarks.yardstick import yardstick_s
from telehealth.serving.embedded_redis import free_port, start_redis, wait_for_redis

BAR_MS = 200
BAR_RATIO = 1.5
PLAYABLE_MS = 500
_SMALL_CLINIC = 30


def pages(cardiologist: Any, admin: Any, patient: Any) -> dict[str, tuple[Any, str]]:
    born = cardiologist.care_given.latest("pk").patient.birth_date
    return {
        "Worklist": (cardiologist, "/"),
        "Worklist, page 20": (cardiologist, _page_after(cardiologist, 19)),
        "Worklist, last page": (cardiologist, _page_after(cardiologist, None)),
        "Worklist, number 2,000 typed": (cardiologist, "/?page=2000"),
        "Worklist, one kind": (cardiologist, "/?kind=chest"),
        "Worklist, search": (cardiologist, "/?q=grace"),
        "Worklist, search in Cyrillic": (cardiologist, "/?q=иван"),
        "Worklist, search of all": (cardiologist, "/?q=test"),
        "Worklist, birth date": (cardiologist, f"/?q={born:%d/%m/%Y}"),
        "Worklist, record number": (cardiologist, f"/?q={patient.record_number}"),
        "Announcements": (cardiologist, "/announcements/"),
        "Patients": (cardiologist, "/patients/"),
        "Patients, search": (cardiologist, "/patients/?q=test"),
        "Timeline": (cardiologist, f"/patients/{patient.pk}/"),
        "Messages": (cardiologist, "/messages/"),
        "API recordings": (cardiologist, "/api/v1/recordings/"),
        "Patient's home": (patient, "/"),
        "Patient's access log": (patient, "/account/access/"),
        "People": (admin, "/people/"),
        "Audit": (admin, "/audit/"),
        "Audit, search": (admin, "/audit/?patient=grace&action=read"),
    }


def _page_after(cardiologist: Any, number: int | None) -> str:
    """Where Next leads from that page of the worklist; with no number, its last full page."""
    from telehealth.desk.worklist import PER_PAGE, Position, Worklist

    worklist = Worklist.of(cardiologist)
    if number:
        return "/?" + urlencode({"after": worklist.page({"page": str(number)}).last})
    oldest = list(worklist.found.exclude(read_at=None).reverse()[: PER_PAGE + 1])
    return "/?" + urlencode({"after": Position.of(oldest[-1]) if oldest else ""})


def measure(user: Any, path: str, repeats: int = 5) -> tuple[float, int]:
    """The median milliseconds from request to last byte, and the queries of one request."""
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    client = Client(headers={"Host": "localhost"})
    client.force_login(user)
    times_ms = []
    for _ in range(repeats):
        started = time.perf_counter()
        response = client.get(path)
        times_ms.append(1000 * (time.perf_counter() - started))
        if response.status_code != 200:
            raise RuntimeError(f"{path} answered {response.status_code}.")
    with CaptureQueriesContext(connection) as queries:
        client.get(path)
    return statistics.median(times_ms), len(queries)


def run(patient_count: int, recording_count: int, unread_share: float) -> bool:
    from django.db import connection

    from benchmarks import clinic_data as data
    from benchmarks import clinic_plans
    from benchmarks.clinic_reading import next_playable_ms
    from telehealth.accounts.services import create_person

    rng = random.Random(0)
    cardiologist, colleague, admin = (
        create_person(actor=None, email=f"{n}@test.example", name=f"Test {role}", role=role)
        for n, role in enumerate(("cardiologist", "cardiologist", "admin"))
    )
    patients = data.add_patients(_SMALL_CLINIC, cardiologist, rng)
    first = patients + [patients[0]] * 30
    data.add_recordings(first, cardiologist, rng, unread_share=unread_share)
    data.add_history(patients, cardiologist, colleague)
    wanted = pages(cardiologist, admin, patients[0])
    small = {name: measure(*page, repeats=1)[1] for name, page in wanted.items()}

    more = data.add_patients(patient_count - _SMALL_CLINIC, cardiologist, rng)
    owners = [patients[0]] * (recording_count // 100)
    owners += rng.choices(patients + more, k=recording_count - len(owners) - len(first))
    data.add_recordings(owners, cardiologist, rng, unread_share=unread_share)
    data.add_history(more, cardiologist, colleague)
    if connection.vendor == "postgresql":  # as its autovacuum soon would
        connection.cursor().execute("VACUUM ANALYZE")

    print(f"{patient_count:,} patients, {recording_count:,} recordings, {connection.vendor}")
    print(f"Yardstick: {1000 * yardstick_s():.0f} ms")
    print(f"{'Page':30} {'ms':>6} {'queries':>8} {'when small':>11}")
    passed, times_ms = True, {}
    for name, page in pages(cardiologist, admin, patients[0]).items():
        median_ms, queries = measure(*page)
        times_ms[name] = median_ms
        missed = median_ms >= BAR_MS or queries > small[name]
        passed &= not missed
        print(f"{name:30} {median_ms:6.0f} {queries:8} {small[name]:11}{'  MISSED' * missed}")
    ratio = times_ms["Worklist, last page"] / times_ms["Worklist"]
    print(f"Last page against first: {ratio:.2f}{'  MISSED' * (ratio > BAR_RATIO)}")
    waited_ms = next_playable_ms(cardiologist, more[:6])
    print(f"From signing to the next examination's sound: {waited_ms:.0f} ms")
    passed &= clinic_plans.run(2 * patient_count, cardiologist, measure, BAR_MS)
    return passed and ratio <= BAR_RATIO and waited_ms < PLAYABLE_MS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=10_000)
    parser.add_argument("--recordings", type=int, default=100_000)
    parser.add_argument("--unread-share", type=float, default=0.1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="auricle-benchmark-") as scratch:
        port, password = free_port(), secrets.token_hex()
        os.environ["AURICLE_DATA_DIR"] = scratch
        os.environ["AURICLE_REDIS_URL"] = f"redis://:{password}@127.0.0.1:{port}/0"
        os.environ["AURICLE_PORT"] = str(free_port())
        os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"  # Playwright keeps an event loop running
        os.environ["DJANGO_SETTINGS_MODULE"] = "telehealth.settings"
        django.setup()
        from django.conf import settings
        from django.db import connection

        name = connection.settings_dict["NAME"]
        if connection.vendor == "sqlite":  # on disk, as in service
            connection.settings_dict["TEST"]["NAME"] = name
        connection.creation.create_test_db(verbosity=0, autoclobber=True, serialize=False)
        redis = start_redis(folder=settings.DATA_DIR, port=port, password=password)
        try:
            wait_for_redis(settings.REDIS_URL)
            return int(not run(options.patients, options.recordings, options.unread_share))
        finally:
            redis.stop()
            connection.creation.destroy_test_db(name, verbosity=0)


if __name__ == "__main__":
    sys.exit(main())
