"""Inviting a new patient at an address that is a guest's."""

import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from telehealth.accounts.services import create_person
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs

PASSWORD = "three ordinary words"


@pytest.fixture
def guest(cast):
    return create_person(
        actor=None, email="relative@test.example", name="Test Relative", role="guest"
    )


def invite(cast):
    booking = {"new_patient": {"name": "Test Typed", "email": "Relative@test.example"}}
    return client_for(cast.cardiologist).post("/api/v1/visits/", booking, "application/json")


def emailed_link(mailoutbox):
    run_jobs()
    (letter,) = mailoutbox
    assert letter.to == ["relative@test.example"]
    return re.search(r"http\S+", letter.body)[0]


def standing(person):
    person.refresh_from_db()
    return person.name, person.role, person.care_received.count(), person.visits.count()


UNCHANGED = ("Test Relative", "guest", 0, 0)


@pytest.mark.parametrize("has_password", [True, False])
def test_nothing_changes_until_the_owner_accepts(cast, guest, mailoutbox, has_password):
    if has_password:
        guest.set_password(PASSWORD)
        guest.save()
    answer = invite(cast)
    assert standing(guest) == UNCHANGED
    assert (answer.status_code, answer.json()["status"]) == (202, "invited")
    waiting = client_for(cast.cardiologist).get("/visits/").text
    assert ("Test Typed" in waiting, "Test Relative" in waiting + answer.text) == (True, False)
    assert "Test Typed" not in client_for(cast.other_cardiologist).get("/visits/").text

    link, owner = emailed_link(mailoutbox), Client()
    assert "Test Typed" in owner.get(link).text
    assert owner.post(link[:-3] + "zz/", {"accept": "", "password": PASSWORD}).status_code == 404
    assert standing(guest) == UNCHANGED
    accepted = owner.post(link, {"accept": "", "password": "some other words"})
    assert accepted.url == f"/visits/{answer.json()['id']}/"
    assert standing(guest) == ("Test Typed", "patient", 1, 1)
    assert guest.check_password(PASSWORD) == has_password
    assert owner.get(accepted.url).status_code == (302 if has_password else 200)
    assert owner.get(link).status_code == 404


@pytest.mark.parametrize("end", ["declined", "lapsed"])
def test_an_offer_that_ends_otherwise_changes_nothing(cast, guest, mailoutbox, end):
    invite(cast)
    link = emailed_link(mailoutbox)
    if end == "declined":
        Client().post(link, {"decline": ""})
    else:
        guest.offers.update(created_at=timezone.now() - timedelta(days=3))
    assert Client().post(link, {"accept": "", "password": PASSWORD}).status_code == 404
    assert standing(guest) == UNCHANGED


def test_accepting_after_the_time_says_that_no_visit_is_booked(cast, guest, mailoutbox):
    invite(cast)
    guest.offers.update(starts_at=timezone.now() - timedelta(days=1))
    page = Client().post(
        emailed_link(mailoutbox), {"accept": "", "password": PASSWORD}, follow=True
    )
    assert "that time has passed" in page.text
    assert standing(guest) == ("Test Typed", "patient", 1, 0)


def test_offers_cannot_flood_a_mailbox(cast, guest):
    assert [invite(cast).status_code for _ in range(6)] == [202] * 5 + [400]
