"""Declaring a type of job, and adding a job."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any

from django.db import transaction
from kombu.exceptions import OperationalError
from redis.exceptions import RedisError

from telehealth.celery import app
from telehealth.core.models import Job
from telehealth.installed import modules_of_apps
from telehealth.queues import BATCH

logger = logging.getLogger(__name__)

WORK_TASK = "telehealth.work"


class Rank(IntEnum):
    """Within a queue, a worker takes the lowest first."""

    EMAIL = 0
    RECORDING = 1
    HOUSEKEEPING = 2
    RESEARCH = 3


@dataclass(frozen=True)
class JobType:
    """An app offers its own as `JOBS` in its `tasks` module."""

    name: str
    """It is stored in waiting rows, so it never changes."""
    label: str
    perform: Callable[..., None]
    """Takes an `Attempt` and the arguments. It may be run again after it was cut short."""
    rank: Rank = Rank.HOUSEKEEPING
    waits_s: Sequence[int] = (10, 60)
    """Before each further try, after an exception."""
    time_limit_s: int = 20 * 60
    give_up: Callable[..., None] | None = None
    """Takes the reason and the arguments, and tells whoever waits that the job has failed."""
    start_over: Callable[..., None] | None = None
    """Takes the arguments when a person retries, and adds a new job if one is still wanted."""


@cache
def job_types() -> dict[str, JobType]:
    offered = (getattr(module, "JOBS", ()) for module in modules_of_apps("tasks"))
    return {each.name: each for some in offered for each in some}


def add_job(
    name: str, *arguments: object, queue: str = BATCH, person: Any = None, caused_by: Any = None
) -> Job:
    """Call it in the transaction that makes the work necessary. Arguments are kept as text."""
    job = Job.objects.create(
        name=name,
        arguments=[str(argument) for argument in arguments],
        queue=queue,
        rank=job_types()[name].rank,
        person=person,
        caused_by=caused_by,
    )
    wake(queue)
    return job


def wake(queue: str, *, expires_s: float | None = None) -> None:
    """After the commit, have a worker run the queue's next job."""

    def send() -> None:
        try:
            app.send_task(
                WORK_TASK, [queue], queue=queue, retry=False, expires=expires_s, ignore_result=True
            )
        except (OperationalError, RedisError):
            logger.warning("Redis is unreachable; a job waits for the next sweep.")

    transaction.on_commit(send, robust=True)
