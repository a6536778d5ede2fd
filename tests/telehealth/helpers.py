"""Assistants, carers, printed codes, and patients with no email."""

import re

from django.test import Client
from django.urls import reverse

from telehealth.accounts.carers import appoint_carer
from telehealth.accounts.services import create_person
from tests.stack import client_for


def an_assistant(name="Test Assistant"):
    email = f"{name.split()[-1].lower()}@test.example"
    return create_person(actor=None, email=email, name=name, role="assistant")


def by_phone(name="Test Phone Only", **more):
    return create_person(actor=None, name=name, role="patient", phone="020 7946 0011", **more)


def carership_of(patient, name="Test Carer"):
    email = f"{name.replace(' ', '.').lower()}@test.example"
    return appoint_carer(actor=patient, patient=patient, name=name, email=email, basis="own")


def acting(carership):
    """A client of the carer's, with the patient's record open."""
    client = client_for(carership.carer)
    assert client.post(reverse("caring"), {"patient": carership.patient_id}).status_code == 302
    return client


def printed(staff, route, pk):
    page = client_for(staff).post(reverse(route, args=[pk])).content.decode()
    return re.search(r'id="secret">([^<]+)', page)[1]


def with_code(secret):
    client = Client()
    assert client.post(reverse("enter_code"), {"code": secret}).status_code == 302
    return client


def session_of(client):
    return client.cookies["sessionid"].value
