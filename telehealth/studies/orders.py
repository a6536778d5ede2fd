"""A study's slow work as jobs, each of which keeps its order's row up to date for the pages."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.db.models import QuerySet

from ml.core.runtime import WeightsError
from telehealth.jobs.attempt import Attempt, SupersededError
from telehealth.jobs.types import JobType, Rank, add_job
from telehealth.studies.models import Order


class OrderError(Exception):
    """The order cannot be filled as it stands. The message is for whoever placed it."""


class Filling:
    """An attempt at an order. It stops as soon as the order is found to be removed."""

    def __init__(self, attempt: Attempt, row: QuerySet[Any]) -> None:
        self._attempt, self._row = attempt, row
        self.scratch = attempt.scratch

    def check_wanted(self) -> None:
        if not self._row.exists():
            raise SupersededError

    def store(self, name: str, path: Path) -> str:
        self.check_wanted()
        return self._attempt.store(name, path)

    @contextmanager
    def finishing(self, **fields: Any) -> Iterator[None]:
        """Mark the order ready, in one transaction with what the block writes."""
        with self._attempt.finishing():
            if not self._row.update(status=Order.Status.READY, **fields):
                raise SupersededError
            yield

    def finish(self, **fields: Any) -> None:
        with self.finishing(**fields):
            pass


def place(order: Order) -> None:
    add_job(order._meta.label_lower, order.pk)


def order_job(model: type[Order], label: str, fill: Callable[[Any, Filling], None]) -> JobType:
    def unfinished(pk: str) -> QuerySet[Any]:
        return model._default_manager.filter(pk=pk, status__in=Order.UNFINISHED)

    def perform(attempt: Attempt, pk: str) -> None:
        if unfinished(pk).update(status=Order.Status.RUNNING):
            try:
                fill(model._default_manager.get(pk=pk), Filling(attempt, unfinished(pk)))
            except (OrderError, WeightsError) as error:
                give_up(str(error), pk)

    def give_up(reason: str, pk: str) -> None:
        unfinished(pk).update(status=Order.Status.FAILED, message=reason)

    def start_over(pk: str) -> None:
        failed = model._default_manager.filter(pk=pk, status=Order.Status.FAILED)
        if failed.update(status=Order.Status.QUEUED, message=""):
            place(model._default_manager.get(pk=pk))

    return JobType(
        model._meta.label_lower,
        label,
        perform,
        Rank.RESEARCH,
        time_limit_s=6 * 3600,
        give_up=give_up,
        start_over=start_over,
    )
