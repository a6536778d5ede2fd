"""Every URL and socket, as each kind of stranger to one patient, and each kind of helper."""

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve, reverse
from websockets.exceptions import ConnectionClosed

from telehealth.accounts.carers import end_carership
from telehealth.audit.models import AuditEvent
from telehealth.core.discovery import patterns_from_apps
from telehealth.reception.middleware import ONES_OWN, OPENED_BY_A_CODE
from tests.stack import client_for
from tests.telehealth import helpers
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


def methods_of(address):
    """Those that an API view has no handler for are refused before any of our code runs."""
    view = resolve(address).func
    if "/api/" not in address:
        return PAGE_METHODS
    handlers = getattr(view, "actions", None) or dir(view.cls)
    return [method for method in API_METHODS if method.lower() in handlers]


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


def text_of(answers):
    return "".join(each.content.decode("latin1") for each in answers if not each.streaming)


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


class Helpers:
    """An assistant, a carer, carers with no right to this patient, and a printed code."""

    def __init__(self, cast, objects):
        self.objects, self.patient = objects, cast.patient
        self.assistant, self.carer = helpers.an_assistant(), objects["carership"].carer
        ended = helpers.carership_of(cast.patient, "Test Ended")
        self.clients = {
            "assistant": client_for(self.assistant),
            "carer": helpers.acting(objects["carership"]),
            "other's carer": helpers.acting(helpers.carership_of(cast.other_patient, "Test Else")),
            "ended carer, same tab": helpers.acting(ended),
            "ended carer, new login": client_for(ended.carer),
            "code": helpers.with_code(
                helpers.printed(self.assistant, "request_code", objects["exam_request"].pk)
            ),
        }
        end_carership(actor=cast.patient, carership=ended)

    def faults(self, name, address, as_patient):
        for who, client in self.clients.items():
            answers = [answer(client, method, address) for method in methods_of(address)]
            is_in = any(map(gets_in, answers))
            if is_in not in self.allowed(who, name, any(map(gets_in, as_patient))):
                yield who, [each.status_code for each in answers]
            private = [world.FOR_DOCTORS]
            if "ended" in who or "other" in who:
                private += [world.FINDING, world.NAME, self.patient.email]
            elif who == "code" and name != "exam_request":
                older = {str(self.objects[one].pk) for one in ("recording", "report", "visit")}
                private += [world.FINDING, *(pk for pk in older if pk not in address)]
            yield from ((who, f"sees {text}") for text in private if text in text_of(answers))
            for each in answers:
                if who == "assistant" and is_unaudited_read(
                    name, each, self.assistant, self.objects
                ):
                    yield who, "reads with no audit event"
                if who == "carer" and any(e.actor_id == self.patient.pk for e in each.events):
                    yield who, "is audited as the patient"
            for own, theirs in zip(as_patient, answers, strict=True):
                did = {event.action for event in own.events} - {e.action for e in theirs.events}
                if who == "carer" and is_in and name not in ONES_OWN and did:
                    yield who, f"is not audited for {did}"

    def allowed(self, who, name, patient_gets_in):
        """Whether they may get in. Both answers will do where only what they see matters."""
        named, strangers = KNOWN[name]
        if routes.ANONYMOUS in strangers:
            return {True}
        as_relative = name in routes.RELATIVES.split()
        is_barred = name in routes.NEVER_FOR_A_CARER.split()
        if who == "code":
            is_its_own = {*named} <= {"patient", "exam_request"}
            return {False, is_its_own and patient_gets_in and name in {*OPENED_BY_A_CODE, "home"}}
        return {
            {
                "assistant": name in routes.ASSISTANTS.split(),
                "carer": patient_gets_in and not is_barred,
                "other's carer": routes.PATIENT in strangers and not is_barred,
                "ended carer, same tab": as_relative and name in ONES_OWN,
                "ended carer, new login": as_relative,
            }[who]
        }


def test_the_walk_knows_every_route():
    assert sorted(every_route()) == sorted(KNOWN)
    assert {str(route.pattern) for route in patterns_from_apps("socket_urls")} == {
        *routes.SOCKETS,
        routes.STAFF_SOCKET,
    }


@pytest.mark.sqlite_only
@pytest.mark.timeout(900)
def test_every_url(cast):
    objects = world.all_objects(cast)
    strangers = {who: client_for(getattr(cast, who, None)) for who in routes.STRANGERS}
    insiders = (cast.patient, cast.cardiologist, cast.admin, objects["guest"])
    owners = {user: client_for(user) for user in insiders}
    forger = Client(enforce_csrf_checks=True)
    forger.force_login(cast.patient)
    faults = []
    for name, address in addresses(objects).items():
        methods = methods_of(address)
        for who, client in strangers.items():
            answers = [answer(client, method, address) for method in methods]
            if any(map(gets_in, answers)) != (who in KNOWN[name][1]):
                faults.append((name, who, [each.status_code for each in answers]))
            private = [world.FINDING]
            if who != routes.ADMIN:
                private += [world.NAME, cast.patient.email]
            faults += [(name, who, f"sees {text}") for text in private if text in text_of(answers)]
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


@pytest.mark.sqlite_only
@pytest.mark.timeout(900)
def test_every_url_as_each_helper(cast):
    objects = world.all_objects(cast)
    helping, patient, faults = Helpers(cast, objects), client_for(cast.patient), []
    for name, address in addresses(objects).items():
        as_patient = [answer(patient, method, address) for method in methods_of(address)]
        faults += [(name, *fault) for fault in helping.faults(name, address, as_patient)]
    assert not faults, "\n".join(map(str, faults))


def test_no_one_can_sign_up(cast):
    details = {"email": "new@test.example", "password1": "x" * 20, "password2": "x" * 20}
    client_for(None).post(reverse("account_signup"), details)
    assert not type(cast.patient).objects.filter(email="new@test.example").exists()


def is_served(stack, address, **who):
    with stack.socket(address, **who) as socket:
        try:
            socket.send('{"type": "ping"}')
            return bool(socket.recv(60))
        except ConnectionClosed as closed:
            return closed.rcvd.code != 4403


def test_the_staff_socket(stack, cast):
    address, carer = f"/{routes.STAFF_SOCKET}", helpers.acting(helpers.carership_of(cast.patient))
    assert is_served(stack, address, user=helpers.an_assistant())
    assert not is_served(stack, address, session=helpers.session_of(carer))


@pytest.mark.parametrize("route", routes.SOCKETS)
def test_every_socket(stack, cast, route):
    name, owner = routes.SOCKETS[route]
    address = "/" + route.replace("<uuid:pk>", str(world.live_objects(cast)[name].pk))
    # A virtual board holds no one's data, and an admin may try any.
    strangers = [who for who in routes.STRANGERS if (name, who) != ("unit", routes.ADMIN)]
    for who in strangers:
        with stack.socket(address, getattr(cast, who, None)) as socket:
            assert closing(socket)[0] == 4403, who
    assistant, carership = helpers.an_assistant(), helpers.carership_of(cast.patient)
    elsewhere = helpers.acting(helpers.carership_of(cast.other_patient, "Test Else"))
    carer = helpers.session_of(helpers.acting(carership))
    assert not is_served(stack, address, session=helpers.session_of(elsewhere))
    assert is_served(stack, address, user=assistant) == (name in routes.ASSISTANTS_SOCKETS)
    # Only whoever began a stream may send its sound.
    if owner and name != "stream":
        with stack.socket(address, session=carer) as socket:
            socket.send('{"type": "ping"}')
            assert socket.recv(60)
            end_carership(actor=cast.patient, carership=carership)
            assert closing(socket)[0] == 4403
    assert not is_served(stack, address, session=carer)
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
