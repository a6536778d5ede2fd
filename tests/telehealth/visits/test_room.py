"""The room's socket, against the real server, broker and worker."""

import contextlib
import uuid
from datetime import timedelta

import pytest
from django.conf import settings
from django.utils import timezone

from telehealth.accounts.care import set_care_team
from telehealth.recordings.streaming import store
from telehealth.visits import invitations, scheduling, tasks
from telehealth.visits.models import Visit
from tests.stack import client_for, eventually
from tests.telehealth.sockets import closing, receive, send


@pytest.fixture
def enter(stack, visit):
    """`enter(user)` joins the room, and returns the socket with its `page` and first `room`."""
    with contextlib.ExitStack() as sockets:

        def enter_as(user, page=None, **options):
            socket = stack.socket(f"/ws/v1/visits/{visit.pk}/", user, **options)
            sockets.enter_context(socket)
            socket.page = page or str(uuid.uuid4())
            send(socket, "join", page=socket.page)
            socket.room = receive(socket, "room")
            return socket

        yield enter_as


def let_in(doctor, user, socket):
    send(doctor, "admit", person=str(user.pk))
    return receive(socket, "room", lambda state: state["admitted"])


@pytest.fixture
def pair(enter, cast):
    patient, doctor = enter(cast.patient), enter(cast.cardiologist)
    let_in(doctor, cast.patient, patient)
    return patient, doctor


def chat(socket, text, key=None):
    send(socket, "chat", key=key or str(uuid.uuid4()), text=text)


def stream_in(visit):
    details = {"kind": "ear", "rate_hz": 4000, "channels": 1, "visit": visit}
    return store.start_stream(actor=visit.patient, patient=visit.patient, **details)


def exam_of(socket, running):
    return receive(socket, "room", lambda m: m["exam"] and m["exam"]["running"] == running)["exam"]


def test_an_outsider_can_neither_join_signal_nor_annotate(stack, cast, visit, pair):
    patient, doctor = pair
    note = {"recording": str(stream_in(visit).pk), "onset_s": 0, "label": "note"}
    for outsider in (None, cast.other_patient, cast.other_cardiologist, cast.admin):
        with stack.socket(f"/ws/v1/visits/{visit.pk}/", outsider) as socket:
            with contextlib.suppress(Exception):  # it may be closed already
                send(socket, "join", page=str(uuid.uuid4()))
                send(socket, "signal", to=patient.page, data={"from": "outsider"})
            assert closing(socket)[0] == 4403
        refusal = client_for(outsider).post("/api/v1/annotations/", note)
        assert refusal.status_code == (404 if outsider else 401)
    send(doctor, "signal", to=patient.page, data={"from": "doctor"})
    signal = receive(patient, "signal")
    assert (signal["from"], signal["data"]) == (doctor.page, {"from": "doctor"})
    assert visit.seats.count() == 2


def test_the_waiting_room_hears_nothing_and_says_nothing(enter, cast, visit):
    doctor, patient = enter(cast.cardiologist), enter(cast.patient)
    stream_in(visit)
    send(doctor, "signal", to=patient.page, data={})
    chat(doctor, "before")
    receive(doctor, "chat")
    send(patient, "ping")
    heard = list(iter(lambda: patient.recv(timeout=60), '{"type": "pong"}'))
    assert heard == []
    assert patient.room["recordings"] == []
    send(patient, "signal", to=doctor.page, data={})
    assert closing(patient) == (4403, "You have not been let in yet.")


def test_a_late_joiner_gets_the_chat_the_exam_and_its_recording(enter, cast, visit, pair):
    patient, doctor = pair
    key = str(uuid.uuid4())
    for _ in range(2):
        chat(patient, "Hello", key)
    send(doctor, "exam.start", kind="ear")
    first = exam_of(patient, True)
    send(patient, "consent")
    receive(doctor, "room", lambda state: state["consented"])
    recording = str(stream_in(visit).pk)

    again = enter(cast.cardiologist)
    assert closing(doctor) == (4409, "You joined this visit in another window.")
    assert again.room["exam"] == first | {"recording": recording}
    assert [one["id"] for one in again.room["recordings"]] == [recording]
    assert [message["text"] for message in receive(again, "chat")["messages"]] == ["Hello"]

    send(again, "exam.start", kind="ear")
    assert "under way" in receive(again, "refused")["message"]
    store.finish_stream(recording)
    exam_of(again, False)
    send(again, "exam.start", kind="ear", options={"volume": 11})
    assert "Unknown option" in receive(again, "refused")["message"]
    send(again, "exam.start", kind="ear")
    second = exam_of(again, True)
    send(again, "exam.stop", exam=first["id"], reason="late")
    send(again, "exam.stop", exam=second["id"], reason="meant")
    assert exam_of(again, False)["reason"] == "meant"


def test_a_cut_keeps_the_seat_and_the_exam_but_a_closed_page_does_not(enter, cast, pair):
    patient, doctor = pair
    send(doctor, "exam.start", kind="ear")
    exam_of(doctor, True)
    patient.close(3000)
    patient = enter(cast.patient, patient.page)
    assert patient.room["exam"]["running"]
    patient.close(1001)
    state = receive(doctor, "room", lambda message: not message["exam"]["running"])
    assert state["people"][0]["page"] is None
    assert "was closed" in state["exam"]["reason"]
    send(doctor, "exam.start", kind="ear")
    assert receive(doctor, "refused")["message"] == "The patient is not in the room."
    assert enter(cast.patient).room["admitted"]


@pytest.mark.parametrize("who", ["other_cardiologist", "other_patient"])
def test_a_guest_sees_this_visits_recordings_while_it_lasts(stack, enter, cast, visit, pair, who):
    person, doctor = getattr(cast, who), pair[1]
    earlier = stream_in(visit)
    elsewhere = store.start_stream(
        actor=cast.patient, patient=cast.patient, kind="ear", rate_hz=4000, channels=1
    )
    invitations.invite_guest(actor=cast.patient, visit=visit, name="G", email=person.email)
    guest, client = enter(person), client_for(person)
    let_in(doctor, person, guest)
    recording = stream_in(visit)
    assert client.get(f"/recordings/{earlier.pk}/summary/").status_code == 404
    assert client.get(f"/recordings/{recording.pk}/summary/").status_code == 200
    for path in (f"/recordings/{elsewhere.pk}/summary/", f"/api/v1/recordings/{recording.pk}/"):
        assert client.get(path).status_code == 404
    for label in ("s3", "symptom"):
        note = {"recording": recording.pk, "onset_s": 0, "label": label}
        answer = client.post("/api/v1/annotations/", note)
        assert answer.status_code == (201 if person.is_cardiologist else 403)
    send(guest, "exam.start", kind="ear")
    assert closing(guest)[0] == 4403

    guest = enter(person)
    with stack.socket(f"/ws/v1/recordings/{recording.pk}/", person) as watching:
        receive(watching, "annotations")
        change = scheduling.end_visit if person.is_patient else invitations.remove_guest
        change(actor=cast.cardiologist, visit=visit)
        assert closing(watching)[0] == 4403
    assert closing(guest)[0] == 4403


def test_logging_out_losing_the_patient_or_ending_closes_the_room(enter, cast, visit):
    client = client_for(cast.patient)
    patient = enter(None, session=client.cookies["sessionid"].value)
    doctor = enter(cast.cardiologist)
    client.post("/accounts/logout/")
    assert closing(patient)[0] == 4403
    receive(doctor, "room", lambda state: state["people"][0]["page"] is None)
    patient = enter(cast.patient)
    set_care_team(actor=cast.admin, patient=cast.patient, cardiologists=[])
    assert closing(doctor)[0] == 4403
    assert closing(patient) == (1000, "The visit was cancelled.")


def test_a_bad_message_closes_the_socket_with_a_reason(enter, cast, visit):
    anyone = f'"{visit.pk}"'
    for message, code, reason in [
        ('{"type": "admit", "person": 1.5}', 4400, "person: Must be a valid UUID"),
        (f'{{"type": "chat", "key": {anyone}, "text": "\\u0000"}}', 4400, "Null"),
        (f'{{"type": "chat", "key": {anyone}, "text": "\\ud800"}}', 4400, "Surrogate"),
        (f'{{"type": "chat", "key": {anyone}, "text": "{"a" * 1001}"}}', 4400, "1000"),
        (f'{{"type": "signal", "to": {anyone}, "data": [1e999]}}', 4400, "too large"),
        (f'{{"type": "join", "page": {anyone}}}', 4400, "only once"),
        ('{"type": "exam.start", "kind": "fit"}', 4400, "kind"),
        ('{"type": "consent"}', 4403, "access"),
        (b"sound", 4400, "only JSON"),
        (" " * 70_000, 4413, "over"),
    ]:
        doctor = enter(cast.cardiologist)
        doctor.send(message)
        closed = closing(doctor)
        assert closed[0] == code
        assert reason in closed[1]


def test_the_worker_writes_a_reminder_to_the_mail_folder(stack, cast, visit):
    Visit.objects.update(starts_at=timezone.now() + timedelta(minutes=30))
    tasks.sweep.delay()

    def reminder():
        letters = (path.read_text() for path in settings.DATA_DIR.glob("mail/*"))
        return next((text for text in letters if str(visit.pk) in text), None)

    assert "a reminder of your video visit" in eventually(reminder)
    assert "BEGIN:VCALENDAR" in reminder()
