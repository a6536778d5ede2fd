"""Booking, its email and its links. test_room.py covers the worker's part."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone
from icalendar import Calendar

from telehealth.accounts.models import User
from telehealth.visits import ice, scheduling
from telehealth.visits.models import Visit
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs

NOON = datetime(timezone.now().year + 1, 7, 1, 12, tzinfo=UTC)
PASSWORD = "three ordinary words"


@pytest.fixture
def outbox(mailoutbox):
    """Call it for the mail about visits since the last call, by address."""

    def deliver():
        mailoutbox.clear()
        run_jobs("email.visit")
        return {message.to[0]: message for message in mailoutbox}

    return deliver


def post(user, path="", **body):
    return client_for(user).post(f"/api/v1/visits/{path}", body, content_type="application/json")


def book(cast, starts_at=NOON, **more):
    return post(cast.cardiologist, patient=cast.patient.pk, starts_at=starts_at, **more)


def entry(message):
    calendar = Calendar.from_ical(message.attachments[0].content)
    return calendar["method"], calendar.walk("VEVENT")[0]


def link_in(message):
    return re.search(r"/visits/\S+", message.body)[0]


def test_booking_moving_and_cancelling_update_one_calendar_entry(cast, outbox):
    User.objects.filter(pk=cast.patient.pk).update(time_zone="Asia/Kolkata")
    User.objects.filter(pk=cast.cardiologist.pk).update(time_zone="America/New_York")
    pk = book(cast, duration_minutes=30).json()["id"]
    sent = outbox()
    assert "17:30 IST" in sent[cast.patient.email].body
    assert "08:00 EDT" in sent[cast.cardiologist.email].body
    assert sent[cast.patient.email].message().get_payload(1).get_param("method") == "REQUEST"
    assert "17:30 IST" in client_for(cast.patient).get("/").text
    _, booked = entry(sent[cast.patient.email])
    assert (booked.start, booked.end) == (NOON, NOON + timedelta(minutes=30))

    form = {"move": "", "starts_at": f"{NOON.year}-07-01T08:10", "duration_minutes": 30}
    assert client_for(cast.cardiologist).post(f"/visits/{pk}/", form).status_code == 302
    method, moved = entry(outbox()[cast.patient.email])
    assert (method, moved["uid"], moved["sequence"]) == ("REQUEST", booked["uid"], 1)
    assert moved.start == NOON + timedelta(minutes=10)

    assert post(cast.admin, f"{pk}/cancel/").json()["status"] == "cancelled"
    method, cancelled = entry(outbox()[cast.patient.email])
    assert (method, cancelled["uid"], cancelled["sequence"]) == ("CANCEL", booked["uid"], 2)
    assert post(cast.admin, f"{pk}/cancel/").json()["non_field_errors"] == [
        "The visit was cancelled."
    ]
    assert client_for(cast.patient).get(f"/visits/{pk}/room/").url == f"/visits/{pk}/"


def test_a_notice_that_a_cancellation_overtook_is_not_sent(cast, outbox, mailoutbox):
    post(cast.cardiologist, f"{book(cast).json()['id']}/cancel/")
    outbox()
    assert {message.subject for message in mailoutbox} == {"Auricle: your video visit is cancelled"}


@pytest.mark.parametrize(
    ("starts_at", "cause"),
    [
        (NOON + timedelta(minutes=19), "another visit from 12:00 to 12:20"),
        (NOON - timedelta(minutes=19), "another visit"),
        (NOON - timedelta(days=800), "has passed"),
        ("9999-12-31T23:59:00Z", "Check the year"),
        ("0001-01-01T00:00:00Z", "has passed"),
    ],
)
def test_a_time_that_cannot_be_booked_says_why(cast, starts_at, cause):
    book(cast)
    assert cause in book(cast, starts_at).json()["starts_at"][0]
    assert book(cast, NOON + timedelta(minutes=20)).status_code == 201


def test_a_time_that_the_clocks_skip_is_refused(cast):
    User.objects.filter(pk=cast.cardiologist.pk).update(time_zone="Europe/London")
    form = {"patient": cast.patient.pk, "starts_at": "2028-03-26T01:30", "duration_minutes": 20}
    assert "may not exist" in client_for(cast.cardiologist).post("/visits/book/", form).text


def test_who_may_arrange_a_visit(cast, visit):
    assert post(cast.patient, patient=cast.patient.pk).status_code == 403
    assert post(cast.other_cardiologist, patient=cast.patient.pk).status_code == 400
    assert book(cast, cardiologist=cast.other_cardiologist.pk).status_code == 400
    assert post(cast.patient, f"{visit.pk}/cancel/").status_code == 403
    assert post(cast.admin, f"{visit.pk}/end/").status_code == 403
    assert (
        post(cast.admin, f"{visit.pk}/guest/", name="A", email="a@test.example").status_code == 403
    )
    assert client_for(cast.admin).get(f"/visits/{visit.pk}/room/").status_code == 404
    for stranger in (cast.other_patient, cast.other_cardiologist):
        assert post(stranger, f"{visit.pk}/cancel/").status_code == 404
        assert client_for(stranger).get("/api/v1/visits/").json()["count"] == 0
        for page in ("", "room/"):
            assert client_for(stranger).get(f"/visits/{visit.pk}/{page}").status_code == 404

    second_opinion = {"patient": cast.patient.pk, "cardiologist": cast.other_cardiologist.pk}
    assert post(cast.admin, starts_at=NOON, **second_opinion).status_code == 201
    assert cast.patient.care_received.count() == 2


def test_a_new_patients_link_works_once(cast, outbox):
    form = {"name": "Test Newcomer", "email": "New@Test.example", "duration_minutes": 20}
    page = client_for(cast.cardiologist).post("/visits/book/new-patient/", form, follow=True)
    message = outbox()["new@test.example"]
    link = link_in(message)
    assert "/invitation/" in link
    assert link not in page.text + str(message.attachments[0].content)
    newcomer = client_for(None)
    assert newcomer.get(link[:-3] + "zz/").status_code == 404
    assert newcomer.get(link).status_code == newcomer.get(link).status_code == 200
    assert "too short" in newcomer.post(link, {"password": "short"}).text
    page = newcomer.post(link, {"password": PASSWORD, "time_zone": "Europe/Paris"}, follow=True)
    page = newcomer.post(page.redirect_chain[-1][0], {"items": "phone"}, follow=True)
    assert "Enter the room" in page.text
    assert client_for(None).post(link, {"password": "some other words"}).status_code == 404
    person = User.objects.get(email="new@test.example")
    assert person.check_password(PASSWORD)
    assert person.time_zone == "Europe/Paris"


@pytest.mark.parametrize("why", ["expired", "cancelled"])
def test_an_unused_link_lapses(cast, outbox, settings, why):
    pk = post(cast.cardiologist, new_patient={"name": "N", "email": "n@test.example"}).json()["id"]
    link = link_in(outbox()["n@test.example"])
    assert client_for(None).get(link).status_code == 200
    if why == "expired":
        settings.PASSWORD_RESET_TIMEOUT = -1
    else:
        post(cast.cardiologist, f"{pk}/cancel/")
    assert "no longer works" in client_for(None).get(link).text


def test_an_invitation_cannot_take_over_another_cardiologists_patient(cast):
    known = {"name": "N", "email": cast.other_patient.email.upper()}
    assert "already has an account" in post(cast.cardiologist, new_patient=known).text
    assert cast.other_patient.care_received.count() == 1


def test_a_visit_has_one_guest_whose_own_name_is_not_revealed(cast, visit, outbox):
    path = f"{visit.pk}/guest/"
    for person in (cast.admin, cast.cardiologist):
        assert post(cast.patient, path, name="X", email=person.email).status_code == 400
    invited = post(cast.patient, path, name="My aunt", email=cast.other_patient.email)
    assert invited.json()["guest_name"] == "My aunt"
    assert "Other Patient" not in client_for(cast.patient).get(f"/visits/{visit.pk}/").text
    assert "as a guest" in outbox()[cast.other_patient.email].body
    assert "one guest" in post(cast.patient, path, name="X", email="x@test.example").text
    assert post(cast.other_patient, f"{visit.pk}/cancel/").status_code == 403
    assert "Enter the room" in client_for(cast.other_patient).get("/").text

    client_for(cast.patient).post(f"/visits/{visit.pk}/uninvite/")
    assert entry(outbox()[cast.other_patient.email])[0] == "CANCEL"
    assert client_for(cast.other_patient).get(f"/visits/{visit.pk}/").status_code == 404


def test_invitations_cannot_flood_a_mailbox(cast, visit, outbox, mailoutbox):
    client = client_for(cast.cardiologist)
    for _ in range(12):
        client.post(f"/visits/{visit.pk}/resend/")
    outbox()
    assert len(mailoutbox) == 10


def test_reminders_come_a_day_and_an_hour_before_and_once_each(cast, outbox, monkeypatch):
    book(cast)
    outbox()
    reminded = []
    for minutes in (1500, 1439, 1400, 61, 59, 30, -5):
        monkeypatch.setattr(timezone, "now", lambda m=minutes: NOON - timedelta(minutes=m))
        scheduling.send_due_reminders()
        reminded += [(minutes, address) for address in outbox()]
    assert reminded == [(1439, cast.patient.email), (59, cast.patient.email)]


def test_a_forgotten_visit_ends_unless_someone_is_in_it(cast, visit):
    Visit.objects.update(starts_at=timezone.now() - timedelta(hours=13))
    visit.seats.create(user=cast.patient, page=visit.pk, seen_at=timezone.now())
    scheduling.end_forgotten_visits()
    assert Visit.objects.get().is_open
    visit.seats.update(seen_at=None)
    scheduling.end_forgotten_visits()
    assert Visit.objects.get().status == "ended"


def test_no_call_server_is_used_by_default_and_a_bad_setting_is_explained(settings):
    assert ice.call_configuration() == {"iceServers": [], "iceTransportPolicy": "all"}
    assert not ice.check_settings()
    settings.TURN_URLS = ["turn://127.0.0.1"]
    first, second = (problem.msg for problem in ice.check_settings())
    assert "turn:HOST:PORT" in first
    assert "AURICLE_TURN_SECRET" in second
