"""The part of `benchmarks.clinic` in which every patient is on a plan.

It times the lists of what is due, and an emergency that is reported while requests are being made.
"""

import random
import statistics
import threading
import time
from collections.abc import Callable
from datetime import timedelta

from django.db import connection, transaction
from django.utils import timezone

from benchmarks import clinic_data
from telehealth.accounts.models import Role, User
from telehealth.accounts.services import create_person
from telehealth.desk import reminders
from telehealth.desk.services import report_symptoms
from telehealth.examinations.models import Examination
from telehealth.investigations.models import Investigation
from telehealth.plans import services
from telehealth.plans.models import Check, Plan

BAR_DELAY_MS = 200
_DUE_TODAY_SHARE = 0.025
"""Nine times what a yearly plan for everyone makes due in a day."""
_COURSES, _CHECKS = 50, 28


def run(
    count: int, cardiologist: User, measure: Callable[[User, str], tuple[float, int]], bar_ms: int
) -> bool:
    rng = random.Random(1)
    patients = list(User.objects.filter(role=Role.PATIENT)[:count])
    patients += clinic_data.add_patients(count - len(patients), cardiologist, rng)
    _add_plans(patients, cardiologist, rng)
    _add_courses(patients[:_COURSES], cardiologist, rng)
    nurse = create_person(actor=None, email="n@test.example", name="Test", role=Role.ASSISTANT)
    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")

    print(f"\n{count:,} patients on plans, and {_COURSES} courses of {_CHECKS} checks")
    passed = True
    for name, page in {
        "Due: overdue exams": (cardiologist, "/due/"),
        "Due: page 100": (cardiologist, "/due/?page=100"),
        "Due: overdue tests": (cardiologist, "/due/?list=tests"),
        "Due: next 30 days": (cardiologist, "/due/?list=soon"),
        "Due, for an assistant": (nurse, "/due/"),
        "Worklist, with courses": (cardiologist, "/"),
    }.items():
        median_ms, queries = measure(*page)
        passed &= median_ms < bar_ms
        print(f"{name:30} {median_ms:6.0f} {queries:8}{'  MISSED' * (median_ms >= bar_ms)}")
    return _time_emergencies(patients) and passed


@transaction.atomic
def _add_plans(patients: list[User], cardiologist: User, rng: random.Random) -> None:
    """Give each a yearly plan, and one in five an echo, half of which are overdue."""
    now, today = timezone.now(), timezone.localdate()
    days = [0 if rng.random() < _DUE_TODAY_SHARE else rng.randint(1, 364) for _ in patients]
    Plan.objects.bulk_create(
        Plan(
            patient=one,
            cardiologist=cardiologist,
            kind="chest",
            every_days=365,
            first_due_on=today + timedelta(ahead),
            next_at=now + timedelta(ahead),
        )
        for one, ahead in zip(patients, days, strict=True)
    )
    Investigation.objects.bulk_create(
        Investigation(
            patient=one,
            cardiologist=cardiologist,
            kind="echo",
            due_on=today + timedelta(rng.randint(-40, 40)),
        )
        for one in patients[::5]
    )


def _add_courses(patients: list[User], cardiologist: User, rng: random.Random) -> None:
    """Give each a course whose checks are all unread, and are the clinic's newest."""
    now = timezone.now()
    for one in patients:
        course = one.plans.create(
            cardiologist=cardiologist, kind="ear", purpose="rhythm", every_days=1, first_due_on=now
        )
        clinic_data.add_recordings([one] * _CHECKS, cardiologist, rng, unread_share=1)
        made = Examination.objects.filter(patient=one, read_at=None)
        checks = list(made[:_CHECKS])
        for number, check in enumerate(checks):
            check.recorded_at = now - timedelta(hours=12 * number + rng.random())
        Examination.objects.bulk_update(checks, ["recorded_at"])
        Check.objects.bulk_create(Check(plan=course, examination=each) for each in checks)


def _time_emergencies(patients: list[User]) -> bool:
    """Report an emergency with the database idle, and another during each of a day's sweeps."""
    waiting, idle_ms, during_ms, sweeps_ms = iter(patients[::-1]), [], [], []

    def emergency() -> None:
        report_symptoms(patient=next(waiting), symptoms=["chest_pain"])

    def sweep() -> None:
        sweeps_ms.extend([_timed_ms(services.open_due), _timed_ms(reminders.send_due)])
        connection.close()

    due = Plan.objects.filter(next_at__lte=timezone.now())
    count = due.count()
    while due.exists():
        idle_ms.append(_timed_ms(emergency))
        worker = threading.Thread(target=sweep)
        worker.start()
        time.sleep(0.05)
        during_ms.append(_timed_ms(emergency))
        worker.join()
    if not count:
        return True
    idle, during = statistics.median(idle_ms), statistics.median(during_ms)
    missed = max(during_ms) - idle >= BAR_DELAY_MS
    print(
        f"{count:,} requests made. The longest sweep held its worker for {max(sweeps_ms):.0f} ms."
    )
    print(
        f"An emergency is raised in {idle:.0f} ms when idle, and meanwhile in {during:.0f} ms, "
        f"or {max(during_ms):.0f} at worst{'  MISSED' * missed}"
    )
    return not missed


def _timed_ms(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - started)
