"""Prometheus metrics that are read from the database at each scrape."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from django.db import DatabaseError
from django.db.models import Count
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector


class DatabaseCollector(Collector):
    def __init__(self, read: Callable[[], Iterator[Metric]]) -> None:
        self._read = read

    def describe(self) -> list[Metric]:
        return []  # or registering would query the database

    def collect(self) -> Iterator[Metric]:
        with contextlib.suppress(DatabaseError):  # `auricle_up` says that it is out
            yield from self._read()


def counts_by_status(name: str, description: str, model: Any) -> Metric:
    counts = dict(model.objects.order_by().values_list("status").annotate(Count("pk")))
    gauge = GaugeMetricFamily(name, description, labels=["status"])
    for status in model.Status.values:
        gauge.add_metric([status], counts.get(status, 0))
    return gauge
