"""Imports a long patient list into a real server while a cardiologist keeps writing to it.

python -m benchmarks.importing [--patients 20000]

It reports the failed requests, and how long the writes took before and during the import.
"""

import argparse
import random
import statistics
import threading
import time
from datetime import date, timedelta

import urllib3

from benchmarks.server import booked_visit, from_tests, running_server


def patient_list(count: int, cardiologist: str) -> bytes:
    """Make up a list, in which a tenth share one date of birth."""
    draw = random.Random(1)
    rows = ["name,email,date of birth,record number,cardiologist"]
    for number in range(count):
        name = " ".join("".join(draw.choices("abdeiklmnorstu", k=7)).title() for _ in range(2))
        born = date(1930, 1, 1) + timedelta(draw.randrange(25_000) if number % 10 else 0)
        rows.append(f"{name},p{number}@list.example,{born},N{number},{cardiologist}")
    return "\n".join(rows).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=20_000)
    count = parser.parse_args().patients
    with running_server(REQUESTS_PER_MINUTE=100_000) as server:
        from django.test.utils import setup_test_environment

        from telehealth.accounts.api_tokens import create_token
        from telehealth.accounts.models import PatientBatch, User

        setup_test_environment()
        visit, admin = booked_visit(), User.objects.get(role="admin")
        bearer = {
            "Authorization": f"Bearer {create_token(user=visit.cardiologist, name='benchmark')}"
        }
        answers: list[tuple[float, int]] = []
        stop = threading.Event()

        def keep_writing() -> None:
            """A cardiologist's list of visits writes an audit event."""
            while not stop.wait(0.5):
                url, began = f"{server.url}/api/v1/visits/", time.perf_counter()
                try:
                    status = urllib3.request(
                        "GET", url, headers=bearer, retries=False, timeout=60
                    ).status
                except urllib3.exceptions.HTTPError:
                    status = 0
                answers.append((time.perf_counter() - began, status))

        writer = threading.Thread(target=keep_writing)
        writer.start()
        try:
            time.sleep(20)
            quiet, began = len(answers), time.perf_counter()
            data = patient_list(count, visit.cardiologist.email)
            page = from_tests("telehealth.importing").Importing(admin, "/people/import/", data)
            page.confirm(invites="on", other_rows="different")
            while not PatientBatch.objects.filter(status__in=("done", "failed")).exists():
                time.sleep(0.5)
        finally:
            stop.set()
            writer.join()
        print(PatientBatch.objects.get().message, f"It took {time.perf_counter() - began:.0f} s.")
    for name, some in (("Before", answers[1:quiet]), ("During", answers[quiet:])):
        times_s = [time_s for time_s, _ in some]
        print(
            f"{name}: {len(some)} requests, {sum(status != 200 for _, status in some)} failed, "
            f"median {statistics.median(times_s):.2f} s, longest {max(times_s):.2f} s"
        )


if __name__ == "__main__":
    main()
