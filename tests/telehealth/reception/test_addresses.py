"""Patients with no email, or with one mailbox between them."""

import pytest
from django.contrib.auth.password_validation import validate_password
from django.core import mail
from django.core.exceptions import ValidationError
from django.test import Client

from telehealth.accounts.models import User
from telehealth.accounts.services import create_person
from telehealth.desk.services import request_exam
from tests.stack import client_for
from tests.telehealth.importing import Importing
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab

NO_EMAIL = b"name,email,phone\nAmy Reed,,+44 20 7946 0011\n"
SHARED = b"name,email\nAmy Reed,reeds@example.net\nBob Reed,reeds@example.net\n"


def reeds(*fields):
    return list(User.objects.filter(name__endswith="Reed").values_list("name", *fields))


def importing(cast, data):
    return Importing(cast.admin, "/people/import/", data)


@pytest.mark.parametrize(
    ("data", "wanted"),
    [
        (NO_EMAIL, [("Amy Reed", "", "+442079460011")]),
        (b"name,phone\nAmy Reed,+44 20 7946 0011\n", [("Amy Reed", "", "+442079460011")]),
        (SHARED, [("Amy Reed", "reeds@example.net", ""), ("Bob Reed", "reeds@example.net", "")]),
    ],
)
def test_a_list_imports_once(cast, data, wanted):
    importing(cast, data).confirm()
    assert reeds("email", "phone") == wanted
    assert "0 will be added and 0 changed" in importing(cast, data).text


def test_an_import_asks_before_adding_to_a_mailbox_and_refuses_the_unreachable(cast):
    importing(cast, SHARED).confirm()
    asked = importing(cast, b"name,email\nAmy Smith,reeds@example.net\n")
    assert "but may be Amy Reed" in asked.text
    assert "or a phone number is needed" in importing(cast, b"name,email\nCy Reed,\n").problems


def test_the_api_takes_both_and_refuses_the_same_person_or_a_staff_address(cast):
    def add(name, **more):
        sent = {"name": name, "is_someone_else": True, **more}
        return client_for(cast.admin).post("/api/v1/patients/", sent, "application/json")

    added = [add(name, email="reeds@example.net") for name in ("Amy Reed", "Bob Reed")]
    added += [add("Cy Reed", phone="0207 946 0011"), add("Di Reed", email=None, phone="0207 946")]
    assert [one.json()["email"] for one in added] == ["reeds@example.net"] * 2 + [""] * 2
    refused = [add("Amy Reed", email="reeds@example.net"), add("Ed Reed")]
    refused += [add("Flo Reed", email=cast.cardiologist.email)]
    assert [one.status_code for one in refused] == [400] * 3


def test_the_page_asks_before_sharing_a_mailbox(cast):
    tab = Tab(client_for(cast.admin), "/people/new/", "role")
    page = tab.save(role="patient", name="Bob Reed", email=cast.patient.email)
    assert cast.patient.name in page.text
    assert not reeds()
    tab.save(is_someone_else="on")
    assert reeds("email") == [("Bob Reed", cast.patient.email)]


def test_each_of_a_couple_has_their_own_login_and_their_own_emails(cast):
    passwords = {"Amy Reed": "amy's own words", "Bob Reed": "bob's other words"}
    for name, password in passwords.items():
        person = create_person(
            actor=None, name=name, email="reeds@example.net", role="patient", password=password
        )
    for name, password in passwords.items():
        typed = {"login": "reeds@example.net", "password": password}
        assert f"Hello, <bdi>{name}" in Client().post("/accounts/login/", typed, follow=True).text
    with pytest.raises(ValidationError, match="another password"):
        validate_password(passwords["Amy Reed"], person)
    request_exam(actor=cast.cardiologist, patient=person, kind="ear")
    Client().post("/accounts/password/reset/", {"email": "reeds@example.net"})
    run_jobs("email.")
    assert sorted(one.body.splitlines()[0] for one in mail.outbox) == [
        *("Hello Amy Reed,", "Hello Bob Reed,", "This is for Bob Reed.")
    ]
