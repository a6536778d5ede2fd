"""Care teams that change, and tokens that must not come back."""

import re

import pytest
from django.test import Client

from telehealth.accounts.api_tokens import create_token
from telehealth.accounts.services import create_person
from telehealth.hardware import services as hardware
from tests.stack import client_for
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab

PASSWORD = "three ordinary words"


def opens(address, token):
    return Client().get(address, headers={"Authorization": f"Bearer {token}"}).status_code == 200


def edit(cast, person, **fields):
    form = {"name": person.name, "cardiologists": [cast.cardiologist.pk]} | fields
    tab = Tab(client_for(cast.admin), f"/people/{person.pk}/", "is_active")
    if (saved := tab.save(**{"is_active": False} | form)).status_code == 200:
        saved = tab.save(**dict.fromkeys(tab.form.asks, "0"))  # what they hold stays as it is
    assert saved.status_code == 302


def told(patient, page="/messages/"):
    return re.sub("[\u2068\u2069]", "", client_for(patient).get(page).text)


@pytest.mark.parametrize("way", ["ticking", "ticking while switched off", "booking"])
def test_a_patient_is_told_who_added_whom_to_their_care_team(cast, mailoutbox, way):
    joiner = create_person(
        actor=cast.admin, email="j@test.example", name="Test Joiner", role="cardiologist"
    )
    if way == "booking":
        booking = {"patient": cast.patient.pk, "cardiologist": joiner.pk}
        client_for(cast.admin).post("/api/v1/visits/", booking, "application/json")
    else:
        edit(
            cast,
            cast.patient,
            cardiologists=[cast.cardiologist.pk, joiner.pk],
            is_active=way == "ticking",
        )
    run_jobs("email.notification")
    edit(cast, cast.patient, is_active=True)
    for page in ("/messages/", "/privacy/"):
        assert "Test Admin added Test Joiner to your care team" in told(cast.patient, page)
        assert "Test Admin took Test Joiner off your care team" in told(cast.patient, page)
    assert [letter.to for letter in mailoutbox] == [[cast.patient.email]]


def test_switching_an_account_back_on_revives_no_token_and_no_session(cast):
    browser, token = client_for(cast.patient), create_token(user=cast.patient, name="script")
    device = hardware.create_token(actor=None, unit=unit_of("stethoscope", cast.patient))

    def still_open():
        session = browser.get("/api/v1/me/").status_code == 200
        return opens("/api/v1/me/", token), opens("/api/v1/device/", device), session

    edit(cast, cast.patient, is_active=True)
    assert still_open() == (True, True, True)
    edit(cast, cast.patient, is_active=False)
    edit(cast, cast.patient, is_active=True)
    assert still_open() == (False, False, False)


@pytest.mark.parametrize("wanted", [True, False])
@pytest.mark.parametrize("way", ["reset", "change"])
def test_a_new_password_offers_to_end_the_tokens(cast, mailoutbox, way, wanted):
    person = create_person(
        actor=None,
        email=f"{way}-{wanted}@test.example",
        name="Test",
        role="patient",
        password=PASSWORD,
    )
    token = create_token(user=person, name="script")
    if way == "reset":
        client = Client()
        client.post("/accounts/password/reset/", {"email": person.email})
        run_jobs()
        page = client.get(re.search(r"http\S+", mailoutbox[0].body)[0]).url
    else:
        client, page = client_for(person), "/accounts/password/change/"
    assert "Also end my API tokens (1)" in client.get(page).text
    new = dict.fromkeys(("password1", "password2"), "another long one")
    assert (
        client.post(page, new | {"oldpassword": PASSWORD, "end_tokens": wanted}).status_code == 302
    )
    assert opens("/api/v1/me/", token) != wanted
