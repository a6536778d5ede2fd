"""Visits that are early, over or unchanged: each page says what is so."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.clinic.models import Clinic
from telehealth.visits import invitations, links, login_links, scheduling
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab


@pytest.fixture
def later(cast):
    starts_at = timezone.now().replace(hour=10, minute=0) + timedelta(days=20)
    return cast.patient.visits.create(cardiologist=cast.cardiologist, starts_at=starts_at)


def said_after(client, visit, having, **typed):
    Tab(client, visit.get_absolute_url(), having).save(**typed)
    return str(*client.get(visit.get_absolute_url()).context["messages"])


def test_a_message_names_only_those_who_are_emailed(cast, later, settings):
    admin = client_for(cast.admin)
    assert "Nobody is emailed" in said_after(admin, later, "starts_at", move="")
    User.objects.filter(pk=cast.patient.pk).update(is_active=False)
    moved = said_after(admin, later, "starts_at", move="", duration_minutes="30")
    assert moved.endswith("An email is on its way to Test Cardiologist.")
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    assert "no mail server" in said_after(admin, later, "cancel")


def test_the_message_about_a_guest_does_not_reveal_their_own_name(cast, later):
    typed = {"invite": "", "name": "Aunt", "email": cast.other_patient.email}
    assert said_after(client_for(cast.patient), later, "email", **typed).endswith("to Aunt.")


def test_declining_an_erasure_that_was_withdrawn_tells_nobody(cast):
    address = reverse("erase_person", args=[cast.patient.pk])
    page = client_for(cast.admin).post(address, {"decline": "", "answer": "The law."}, follow=True)
    assert "Nobody is emailed" in page.text


def test_ending_a_visit_that_is_still_to_come_cancels_it(cast, later, mailoutbox):
    doctor = client_for(cast.cardiologist)
    assert "End the visit" not in doctor.get(later.get_absolute_url()).text
    assert doctor.post(f"/api/v1/visits/{later.pk}/end/").json()["status"] == "cancelled"
    run_jobs("email.visit")
    assert [cast.patient.email] in [one.to for one in mailoutbox if "cancelled" in one.subject]


def test_a_guest_does_not_take_the_inviters_time_zone(cast, later):
    cast.patient.time_zone = "Asia/Kolkata"
    visit = invitations.invite_guest(actor=cast.patient, visit=later, name="A", email="a@t.example")
    assert visit.guest.time_zone == ""


@pytest.mark.parametrize("way", [invitations.remove_guest, scheduling.cancel_visit])
def test_a_guests_old_links_say_that_the_visit_is_not_open(cast, later, way):
    visit = invitations.invite_guest(actor=cast.patient, visit=later, name="A", email="a@t.example")
    guest = visit.guest
    way(actor=cast.cardiologist, visit=visit)
    pages = [client_for(None).get(one.link_for(visit, guest)) for one in (links, login_links)]
    pages += [client_for(guest).get(reverse(n, args=[visit.pk])) for n in ("visit", "visit_room")]
    for page in pages:
        assert (page.status_code, "A new link would not help" in page.text) == (404, True)


def test_times_are_in_the_clinics_zone(cast, later, mailoutbox):
    def emailed():
        invitations.resend_invitation(actor=cast.admin, visit=later)
        run_jobs("email.visit")
        return mailoutbox[-1].body

    assert "10:00 UTC, 20 minutes" in emailed()
    tab = Tab(client_for(cast.admin), reverse("edit_clinic"), "time_zone")
    tab.save(name="Test Clinic", time_zone="Asia/Kolkata")
    assert Clinic.current().zone_name == "Asia/Kolkata"
    assert "15:30 IST (Asia/Kolkata)" in emailed()
    patient = User.objects.get(pk=cast.patient.pk)
    assert "15:30 IST" in client_for(patient).get("/").text
