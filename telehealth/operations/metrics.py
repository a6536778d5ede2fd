"""The number of jobs in each state, for Prometheus."""

import contextlib
from collections.abc import Iterator

from django.db import DatabaseError
from django.db.models import Count
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from telehealth.core.models import Job


class JobCollector(Collector):
    def describe(self) -> list[Metric]:
        return []  # or registering would query the database

    def collect(self) -> Iterator[Metric]:
        with contextlib.suppress(DatabaseError):  # `auricle_up` says that it is out
            counts = dict(Job.objects.order_by().values_list("status").annotate(Count("pk")))
            jobs = GaugeMetricFamily("auricle_jobs", "Jobs that are not done.", labels=["status"])
            for status in Job.Status.values:
                jobs.add_metric([status], counts.get(status, 0))
            yield jobs
