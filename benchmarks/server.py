"""A real server with test accounts, for the benchmarks. It borrows the tests' own fixtures."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django
from django.conf import settings

from telehealth.serving.embedded_redis import start_redis


def from_tests(module: str) -> Any:
    """Imported by name, since the tests are not type-checked."""
    return import_module(f"tests.{module}")


@contextmanager
def running_server(**variables: object) -> Iterator[Any]:
    """`auricle serve` on a scratch database that this process can query too."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory()))
        address = urlsplit(settings.REDIS_URL)
        redis = start_redis(folder=folder, port=address.port or 0, password=address.password or "")
        running.callback(redis.stop)
        serving = from_tests("stack").serving
        yield running.enter_context(
            serving(folder / "serve.log", ADMIN_EMAIL="admin@test.example", **variables)
        )


def booked_visit(number: int = 0) -> Any:
    """A visit between a new test patient and a new test cardiologist."""
    from telehealth.accounts.services import create_person
    from telehealth.visits.scheduling import book_visit

    patient, cardiologist = (
        create_person(
            actor=None, email=f"{role}{number}@test.example", name=f"Test {role}", role=role
        )
        for role in ("patient", "cardiologist")
    )
    return book_visit(actor=cardiologist, patient=patient, cardiologist=cardiologist)
