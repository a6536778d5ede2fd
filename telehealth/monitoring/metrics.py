"""Prometheus metrics of this web server, and the request log. Labels name routes, never paths."""

import logging
import secrets
import time
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from prometheus_client import CONTENT_TYPE_LATEST, Counter, Gauge, Histogram, generate_latest

from telehealth.core.disk import free_bytes
from telehealth.monitoring.health import parts_up

logger = logging.getLogger("telehealth.requests")

REQUEST_SECONDS = Histogram("auricle_request_seconds", "Time to answer.", ["route", "status"])
OPEN_SOCKETS = Gauge("auricle_open_sockets", "WebSockets on this server.", ["socket"])
SHUT_SOCKETS = Counter("auricle_shut_sockets", "WebSockets that this server closed.", ["code"])
_UP = Gauge("auricle_up", "Whether a part answers.", ["part"])
Gauge("auricle_disk_free_bytes", "Space in the data folder.").set_function(free_bytes)


def measure_requests(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def respond(request: HttpRequest) -> HttpResponse:
        began = time.monotonic()
        response = get_response(request)
        took_s, status = time.monotonic() - began, response.status_code
        route = request.resolver_match.view_name if request.resolver_match else "unknown"
        REQUEST_SECONDS.labels(route, status).observe(took_s)
        fields = {"method": request.method, "route": route, "status": status}
        fields["duration_ms"] = round(1000 * took_s)
        logger.info("%s %s %d", request.method, route, status, extra=fields)
        return response

    return respond


@login_not_required
def metrics(request: HttpRequest) -> HttpResponse:
    sent, wanted = request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}"
    if not settings.METRICS_TOKEN or not secrets.compare_digest(sent.encode(), wanted.encode()):
        raise Http404
    for part, is_up in parts_up().items():
        _UP.labels(part).set(is_up)
    return HttpResponse(generate_latest(), content_type=CONTENT_TYPE_LATEST)
