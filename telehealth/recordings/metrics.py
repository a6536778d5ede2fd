"""Prometheus metrics of the whole clinic's work, read from the database at each scrape."""

from collections.abc import Iterator

from django.db.models import Min
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily, Metric

from telehealth.monitoring.collectors import counts_by_status
from telehealth.recordings.models import Analysis, Recording


def work_metrics() -> Iterator[Metric]:
    yield counts_by_status("auricle_analyses", "Analyses held.", Analysis)
    unfinished = Analysis.objects.filter(status__in=Analysis.UNFINISHED)
    oldest = unfinished.aggregate(at=Min("created_at"))["at"]
    yield GaugeMetricFamily(
        "auricle_longest_wait_seconds",
        "Age of the oldest unfinished analysis.",
        (timezone.now() - oldest).total_seconds() if oldest else 0,
    )
    streams = Recording.objects.filter(state=Recording.State.STREAMING).count()
    yield GaugeMetricFamily("auricle_open_streams", "Recordings under way.", streams)
