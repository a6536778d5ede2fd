"""Prometheus metrics of the whole clinic's work, read from the database at each scrape."""

import contextlib
from collections.abc import Iterator

from django.db import DatabaseError
from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from telehealth.recordings.models import Analysis, Recording


class WorkCollector(Collector):
    def describe(self) -> list[Metric]:
        return []  # or registering would query the database

    def collect(self) -> Iterator[Metric]:
        with contextlib.suppress(DatabaseError):  # `auricle_up` says that it is out
            counts = dict(Analysis.objects.order_by().values_list("status").annotate(Count("pk")))
            analyses = GaugeMetricFamily("auricle_analyses", "Analyses held.", labels=["status"])
            for status in Analysis.Status.values:
                analyses.add_metric([status], counts.get(status, 0))
            yield analyses
            unfinished = Analysis.objects.filter(status__in=Analysis.UNFINISHED)
            oldest = unfinished.aggregate(at=Min("created_at"))["at"]
            yield GaugeMetricFamily(
                "auricle_longest_wait_seconds",
                "Age of the oldest unfinished analysis.",
                (timezone.now() - oldest).total_seconds() if oldest else 0,
            )
            streams = Recording.objects.filter(state=Recording.State.STREAMING).count()
            yield GaugeMetricFamily("auricle_open_streams", "Recordings under way.", streams)
