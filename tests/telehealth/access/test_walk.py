"""Every URL and socket, as each kind of stranger to one patient."""

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from telehealth.audit.models import AuditEvent
from telehealth.core.discovery import patterns_from_apps
from tests.stack import client_for
from tests.telehealth.access import routes, world
from tests.telehealth.sockets import closing

PAGE_METHODS, API_METHODS = ("GET", "POST"), ("GET", "POST", "PUT", "PATCH", "DELETE")
KNOWN = {
    name: (objects.split(), set(allowed))
    for (objects, allowed), names in routes.PAGES.items()
    for name in names.split()
}


def every_route(patterns=None, prefix="", namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        address = prefix + str(pattern.pattern)
        if isinstance(pattern, URLResolver):
            inner = f"{pattern.namespace}:" if pattern.namespace else namespace
            yield from every_route(pattern.url_patterns, address, inner)
        elif not address.startswith(routes.LOGIN_PREFIX):
            yield f"{namespace}{pattern.name}"


def addresses(objects):
    keys = {name: each.pk for name, each in objects.items()} | {"forged": "not-a-real-token"}
    return {
        name: reverse(name, args=[keys[k] for k in named]) for name, (named, _) in KNOWN.items()
    }


def answer(client, method, address):
    """Whatever the request changed is undone. The answer's `events` are what it audited."""
    with transaction.atomic():
        last = AuditEvent.objects.order_by("pk").last().pk
        kind = "application/json" if "/api/" in address else "application/x-www-form-urlencoded"
        response = client.generic(method, address, "{}" if "/api/" in address else "", kind)
        response.events = list(AuditEvent.objects.filter(pk__gt=last))
        transaction.set_rollback(True)
    return response


def gets_in(response):
    to_login = response.get("Location", "").startswith(reverse("account_login"))
    return not to_login and response.status_code not in (401, 403, 404, 405, 410)


def is_unaudited_read(name, response, reader, objects):
    """A patient's own name, visits and settings are no secret from them, and need no event."""
    if not 200 <= response.status_code < 300:
        return False
    patient, own = objects["patient"], {*objects} - routes.NOT_THE_PATIENTS - {"guest", "offer"}
    if response.streaming:
        is_read = True
    elif reader == patient:
        clinical = {"recording", "stream", "analysis", "annotation", "report"}
        is_read = bool(clinical & {*KNOWN[name][0]}) or world.FINDING.encode() in response.content
    else:
        traces = [world.NAME, world.FINDING, patient.email, objects["participant"].pseudonym]
        traces += [str(objects[each].pk) for each in own]
        shown = response.content.decode("latin1")
        is_read = bool(own & {*KNOWN[name][0]}) or any(trace in shown for trace in traces)
    return is_read and not any(
        event.actor_id == reader.pk
        and (event.patient_id == patient.pk or event.action == routes.AUDITED_AS_A_WHOLE.get(name))
        for event in response.events
    )


def test_the_walk_knows_every_route():
    assert sorted(every_route()) == sorted(KNOWN)
    assert {str(route.pattern) for route in patterns_from_apps("socket_urls")} == {
        *routes.SOCKETS,
        routes.STAFF_SOCKET,
    }


@pytest.mark.sqlite_only
def test_every_url(cast):
    objects = world.all_objects(cast)
    strangers = {who: client_for(getattr(cast, who, None)) for who in routes.STRANGERS}
    insiders = (cast.patient, cast.cardiologist, cast.admin, objects["guest"])
    owners = {user: client_for(user) for user in insiders}
    forger = Client(enforce_csrf_checks=True)
    forger.force_login(cast.patient)
    faults = []
    for name, address in addresses(objects).items():
        methods = API_METHODS if "/api/" in address else PAGE_METHODS
        for who, client in strangers.items():
            answers = [answer(client, method, address) for method in methods]
            if any(map(gets_in, answers)) != (who in KNOWN[name][1]):
                faults.append((name, who, [each.status_code for each in answers]))
            private = [world.FINDING]
            if who != routes.ADMIN:
                private += [world.NAME, cast.patient.email]
            shown = "".join(each.content.decode("latin1") for each in answers if not each.streaming)
            faults += [(name, who, f"sees {text}") for text in private if text in shown]
        seen = [
            (user, answer(owners[user], method, address)) for user in owners for method in methods
        ]
        faults += [
            (name, user.role, each.request["REQUEST_METHOD"], "reads with no audit event")
            for user, each in seen
            if is_unaudited_read(name, each, user, objects)
        ]
        # Otherwise a wrong address would pass for a well-guarded one.
        if name not in routes.KEYED and not any(gets_in(each) for _, each in seen):
            faults.append((name, "opens for no one"))
        if gets_in(forger.post(address, {"field": "value"})):
            faults.append((name, "takes a POST with no CSRF token"))
    assert not faults, "\n".join(map(str, faults))


def test_no_one_can_sign_up(cast):
    details = {"email": "new@test.example", "password1": "x" * 20, "password2": "x" * 20}
    client_for(None).post(reverse("account_signup"), details)
    assert not type(cast.patient).objects.filter(email="new@test.example").exists()


@pytest.mark.parametrize("route", routes.SOCKETS)
def test_every_socket(stack, cast, route):
    name, owner = routes.SOCKETS[route]
    address = "/" + route.replace("<uuid:pk>", str(world.live_objects(cast)[name].pk))
    # A virtual board holds no one's data, and an admin may try any.
    strangers = [who for who in routes.STRANGERS if (name, who) != ("unit", routes.ADMIN)]
    for who in strangers:
        with stack.socket(address, getattr(cast, who, None)) as socket:
            assert closing(socket)[0] == 4403, who
    if owner:
        with stack.socket(address, getattr(cast, owner), origin="http://127.0.0.1:1") as socket:
            assert closing(socket)[0] == 4403
        with stack.socket(address, getattr(cast, owner)) as socket:
            socket.send('{"type": "ping"}')
            assert socket.recv(60)
        reads = AuditEvent.objects.filter(
            actor=getattr(cast, owner), patient=cast.patient, action__endswith=".read"
        )
        assert reads.exists() == (name in routes.READ_BY_SOCKET)
