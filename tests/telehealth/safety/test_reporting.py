"""A report gets through, or the patient is told that it did not."""

import re
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import OperationalError
from django.test import Client

from telehealth.clinic.models import Clinic
from telehealth.desk import emergencies
from telehealth.desk.alarming_words import is_alarming
from telehealth.desk.models import SymptomReport
from telehealth.safety.models import UrgentItem
from tests.alarming_words import ALARMING, ORDINARY
from tests.stack import client_for
from tests.telehealth.safety.test_net import chest_pain


def open_form(patient, path="/symptoms/"):
    """A browser that checks CSRF tokens and sends none, and the pass that its form holds."""
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(patient)
    return browser, re.search(r'name="pass" value="(.+?)"', browser.get(path).text)[1]


def test_which_words_are_alarming():
    assert [text for text in ALARMING + ORDINARY if is_alarming(text)] == ALARMING


@pytest.mark.parametrize("path", ["/symptoms/", "/messages/write/"])
@pytest.mark.parametrize("text", ["crushing chest pain", "Me duele mucho el pecho"])
def test_alarming_words_bring_the_advice_and_an_urgent_item(cast, path, text):
    page = client_for(cast.patient).post(path, {"symptoms": "none", "text": text}, follow=True)
    assert "Get emergency help now" in page.text
    assert UrgentItem.objects.get().symptom_report.text == text


def test_a_lapsed_login_does_not_stop_a_report(cast):
    browser, held = open_form(cast.patient)
    Session.objects.all().delete()
    page = browser.post("/symptoms/", {"symptoms": "chest_pain", "pass": held}, follow=True).text
    assert UrgentItem.objects.get().patient == cast.patient
    assert "Get emergency help now" in page
    assert 'role="status">Your report has reached' in page
    assert cast.cardiologist.name not in page


def test_a_pass_does_nothing_but_report_an_emergency(cast):
    browser, held = open_form(cast.patient)
    assert browser.post("/symptoms/", {"symptoms": "swelling", "pass": held}).status_code == 403
    Session.objects.all().delete()
    assert "login" in browser.get("/symptoms/", {"pass": held}).url
    assert not SymptomReport.objects.exists()


@pytest.mark.parametrize("fault", ["too old", "password changed", "damaged"])
def test_a_pass_that_is_no_longer_good_is_refused_with_the_advice(cast, monkeypatch, fault):
    browser, held = open_form(cast.patient)
    if fault == "too old":
        monkeypatch.setattr(emergencies, "_PASS_LASTS", timedelta(seconds=-1))
    elif fault == "password changed":
        cast.patient.set_password("three other words")
        cast.patient.save()
    form = {"symptoms": "chest_pain", "pass": held[: -1 if fault == "damaged" else None]}
    browser.force_login(cast.other_patient)
    refused = browser.post("/symptoms/", form)
    assert (refused.status_code, UrgentItem.objects.count()) == (403, 0)
    assert "Then log in, and send it again" in refused.text
    browser.force_login(cast.patient)
    browser.post("/symptoms/", form)
    assert UrgentItem.objects.count() == (fault != "damaged")


def test_a_kept_report_is_saved_once_and_says_when_it_was_written(cast):
    browser, held = open_form(cast.patient)
    form = {"symptoms": "fainting", "pass": held, "key": "one", "waited_s": 3600}
    for _ in range(2):
        answer = browser.post("/symptoms/", form, headers={"Accept": "application/json"})
        assert answer.json() == {"received": True}
    page = client_for(cast.cardiologist).get(UrgentItem.objects.get().get_absolute_url())
    assert "held up on the way" in page.text


def test_every_error_page_gives_the_advice_and_the_clinics_number(cast, monkeypatch, settings):
    Clinic.objects.create(emergency_number="999")
    browser, _ = open_form(cast.patient)
    browser.raise_request_exception = False
    pages = [browser.get("/no-such-page/"), browser.get("/people/"), browser.post("/account/")]
    pages.append(browser.get("/", headers={"Host": "not ours"}))
    for fault in (OperationalError, OSError(28, "No space"), KeyError):

        def fail(fault=fault):
            raise fault

        monkeypatch.setattr(Clinic, "current", fail)
        pages.append(browser.get("/symptoms/"))
    settings.REQUESTS_PER_MINUTE = 0
    pages.append([browser.get("/") for _ in range(2)][1])
    assert [page.status_code for page in pages] == [404, 403, 403, 400, 503, 507, 500, 429]
    for page in pages:
        assert "do not wait for this page" in page.text
        assert 'href="tel:999"' in page.text


@pytest.mark.parametrize("host", ["", "mail.test.example"])
def test_with_no_mail_server_the_patient_and_the_staff_are_told_so(cast, settings, host):
    settings.EMAIL_HOST = host
    chest_pain(cast)
    page = client_for(cast.patient).get("/emergency/").text
    assert "We have sent" not in page
    assert ("No email is sent about it" in page) == (not host)
    for person in (cast.cardiologist, cast.admin):
        home = client_for(person).get("/", follow=True).text
        assert ("No mail server is set" in home) == (not host)


def test_a_low_disk_gets_507_and_a_notice_and_stops_no_emergency(cast, settings):
    settings.DISK_RESERVE_MB = 1 << 40
    details = {"kind": "ear", "rate_hz": 8000, "channels": 1}
    refused = client_for(cast.patient).post("/api/v1/recordings/stream/", details)
    assert (refused.status_code, "almost full" in refused.json()["detail"]) == (507, True)
    assert "takes no new recording" in client_for(cast.admin).get("/", follow=True).text
    chest_pain(cast)
