"""Declaring a type of job, and adding a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any

from telehealth.core.models import Job
from telehealth.installed import modules_of_apps
from telehealth.jobs.waking import wake
from telehealth.queues import BATCH


class Rank(IntEnum):
    """Within a queue, a worker takes the lowest first."""

    AWAITED = 0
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
    destination: Callable[..., str] | None = None
    """Takes the arguments, and names the outside service that the job calls."""


@cache
def job_types() -> dict[str, JobType]:
    offered = (getattr(module, "JOBS", ()) for module in modules_of_apps("tasks"))
    return {each.name: each for some in offered for each in some}


def add_job(
    name: str,
    *arguments: object,
    queue: str = BATCH,
    rank: Rank | None = None,
    person: Any = None,
    caused_by: Any = None,
) -> Job:
    """Call it in the transaction that makes the work necessary. Arguments are kept as text."""
    declared, texts = job_types()[name], [str(argument) for argument in arguments]
    job = Job.objects.create(
        name=name,
        arguments=texts,
        queue=queue,
        destination=declared.destination(*texts) if declared.destination else "",
        rank=declared.rank if rank is None else rank,
        person=person,
        caused_by=caused_by,
    )
    if not job.destination:
        wake(queue)
    return job
