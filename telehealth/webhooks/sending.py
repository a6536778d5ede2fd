"""Sending an event, as a job. It is signed in the Standard Webhooks form."""

import base64
import errno
import hmac
import json
import socket
import time
import uuid
from collections.abc import Iterable

import urllib3
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.jobs.attempt import Attempt, PermanentJobError
from telehealth.jobs.mail import FOR_A_DAY_S
from telehealth.jobs.types import JobType, add_job
from telehealth.queues import BATCH, LIVE
from telehealth.webhooks import addresses
from telehealth.webhooks.models import Endpoint, Topic

_TIMEOUT_S = 5


def publish(event: str, patient: User, **ids: object) -> None:
    """`event` is `topic.verb`. Call it in the transaction that it tells of."""
    topic = event.partition(".")[0]
    wanting = [endpoint for endpoint in Endpoint.objects.all() if topic in endpoint.topics]
    queue = LIVE if topic == Topic.URGENT else BATCH
    send(wanting, event, {"patient": patient.pk, **ids}, queue=queue, patient=patient)


def send(
    endpoints: Iterable[Endpoint],
    event: str,
    ids: dict[str, object],
    *,
    queue: str = BATCH,
    patient: User | None = None,
) -> None:
    body = json.dumps(
        {"type": event, "timestamp": timezone.now().isoformat(), "data": ids}, default=str
    )
    for endpoint in endpoints:
        add_job(DELIVER.name, endpoint.pk, uuid.uuid4(), body, queue=queue, person=patient)


def _deliver(attempt: Attempt, endpoint_id: str, message_id: str, body: str) -> None:
    row = Endpoint.objects.filter(pk=endpoint_id)
    if (endpoint := row.first()) is None:
        return
    fault = ""
    try:
        _post(endpoint, message_id, body)
    except (PermanentJobError, OSError) as error:
        fault = getattr(error, "strerror", None) or str(error)
        raise
    finally:
        row.update(tried_at=timezone.now(), fault=fault[:200])


def _post(endpoint: Endpoint, message_id: str, body: str) -> None:
    """Try each allowed address of the host, by the very one that was checked, with no redirect."""
    url, now = addresses.parsed(endpoint.url), str(int(time.time()))
    name, port = (url.host or "").strip("[]"), url.port or (443 if url.scheme == "https" else 80)
    found = [str(each[4][0]) for each in socket.getaddrinfo(name, port, type=socket.SOCK_STREAM)]
    allowed = [address for address in found if not addresses.refusal(address, url.scheme)]
    if not allowed:
        raise PermanentJobError(addresses.refusal(found[0], url.scheme))
    key = base64.b64decode(endpoint.secret.removeprefix("whsec_"))
    signature = hmac.digest(key, f"{message_id}.{now}.{body}".encode(), "sha256")
    headers = {
        "Host": url.netloc or name,
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": now,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    for address in allowed:
        pool = (
            urllib3.HTTPSConnectionPool(address, port, server_hostname=name, assert_hostname=name)
            if url.scheme == "https"
            else urllib3.HTTPConnectionPool(address, port)
        )
        try:
            with pool:
                answer = pool.urlopen(
                    "POST",
                    url.request_uri,
                    body,
                    headers,
                    retries=False,
                    redirect=False,
                    timeout=_TIMEOUT_S,
                    preload_content=False,
                )
                answer.close()
        except urllib3.exceptions.HTTPError as error:
            fault = f"the receiver was not reached ({type(error).__name__})"
            continue
        if 200 <= answer.status < 300:
            return
        raise OSError(errno.EIO, f"the receiver answered {answer.status}")
    raise OSError(errno.EIO, fault)


DELIVER = JobType(
    "webhooks.deliver",
    "Webhook",
    _deliver,
    waits_s=FOR_A_DAY_S,
    time_limit_s=60,
    destination=lambda endpoint_id, *_: endpoint_id,
)
