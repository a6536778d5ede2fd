"""The link in a reminder."""

import re
from datetime import datetime, timedelta
from unittest import mock

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.tokens import PasswordResetTokenGenerator

from telehealth.accounts.services import update_person
from telehealth.hardware.kit import save_kit
from telehealth.visits import links, login_links, mail, scheduling
from tests.stack import client_for
from tests.telehealth.accounts.test_login import code
from tests.telehealth.jobs import run_jobs


@pytest.fixture
def emailed(mailoutbox):
    def links_sent():
        mailoutbox.clear()
        run_jobs("email.visit")
        return [re.search(r"/visits/\S+", message.body)[0] for message in mailoutbox]

    return links_sent


@pytest.fixture
def link(cast, visit, emailed):
    cast.patient.set_password("three ordinary words")
    cast.patient.save()
    save_kit(patient=cast.patient, items=["phone"])
    mail.notify(visit, mail.Notice.REMINDER, [cast.patient], actor=None)
    return emailed()[0]


def is_logged_in(client):
    return SESSION_KEY in client.session


def test_it_survives_a_scanner_works_once_and_can_be_renewed(visit, link, emailed):
    scanner, patient, later = (client_for(None) for _ in range(3))
    assert [scanner.head(link).status_code, scanner.get(link).status_code] == [200, 200]
    assert not is_logged_in(scanner)
    room = f"/visits/{visit.pk}/room/"
    assert patient.post(link).url == patient.get(link).url == room
    assert patient.get(room).status_code == 200

    assert "no longer works" in later.get(link).text
    assert not emailed()
    for _ in range(5):
        assert "Check your email" in later.post(link).text
    assert not is_logged_in(later)
    fresh = emailed()
    assert len(fresh) == 3
    assert later.post(fresh[0]).url == room


@pytest.mark.parametrize("is_invitation", [False, True])
def test_a_second_factor_is_still_asked_for(cast, visit, link, is_invitation):
    TOTP.activate(cast.patient, secret := generate_totp_secret())
    if is_invitation:  # as after an admin has changed their address
        cast.patient.set_unusable_password()
        cast.patient.save()
        link = links.link_for(visit, cast.patient)
    client = client_for(cast.other_patient)
    asked = client.post(link, {"password": "three other words"}).url
    assert asked == "/accounts/2fa/authenticate/"
    assert not is_logged_in(client)
    assert client.post(asked, {"code": code(secret)}).url.startswith(visit.get_absolute_url())
    assert client.session[SESSION_KEY] == str(cast.patient.pk)


@pytest.mark.parametrize("change", ["cancel", "address", "off", "password", "age", "forgery"])
def test_what_makes_it_void(cast, visit, link, change):
    now = datetime.now() + timedelta(days=4 if change == "age" else 0)
    if change == "cancel":
        scheduling.cancel_visit(actor=cast.admin, visit=visit)
    elif change == "address":
        update_person(actor=cast.admin, person=cast.patient, email="new@test.example")
    elif change == "off":
        update_person(actor=cast.admin, person=cast.patient, is_active=False)
    elif change == "password":
        cast.patient.set_password("three other words")
        cast.patient.save()
    elif change == "forgery":
        link = link[:-7] + "000000/"
    client = client_for(None)
    with mock.patch.object(PasswordResetTokenGenerator, "_now", return_value=now):
        client.post(link)
    assert not is_logged_in(client)


def test_staff_and_other_notices_get_none(cast, visit, link, emailed):
    mail.notify(visit, mail.Notice.BOOKED, [cast.patient], actor=None)
    mail.notify(visit, mail.Notice.REMINDER, [cast.cardiologist], actor=None)
    assert emailed() == [visit.get_absolute_url()] * 2
    assert client_for(None).post(login_links.link_for(visit, cast.cardiologist)).status_code == 404
