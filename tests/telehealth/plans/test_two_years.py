"""One patient with no email, through the pages and the real pipeline, on a simulated heart."""

import io
import json
import re
from datetime import timedelta

import pypdf
from django.core.files.base import ContentFile

from signals.simulate.heart import simulate_heart
from telehealth.accounts.models import User
from telehealth.core.wav import wav_bytes
from tests.stack import client_for
from tests.telehealth.helpers import acting, an_assistant
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab
from tests.telehealth.plans.clock import clock_at
from tests.telehealth.reading.samples import PLACES, send

SOFT, LOUD = 0.12, 0.5
WEEK = timedelta(weeks=1)


def examine(client, patient, level):
    """Record the four valve areas, with a murmur that is loudest at the aortic one."""
    for place in PLACES:
        heart = simulate_heart(
            duration_s=10,
            rate_hz=4000,
            heart_rate_bpm=68 + patient.recordings.count(),
            seed=1,
            murmur="mid-systolic",
            murmur_level=level if place == "aortic" else level / 2,
        )
        sent = {
            "kind": "chest",
            "patient": patient.pk,
            "file": ContentFile(wav_bytes(heart.audio), "a.wav"),
        }
        sent["options"] = json.dumps({"place": place, "posture": "sitting"})
        assert client.post("/api/v1/recordings/", sent).status_code == 201
    run_jobs("recordings.")
    examination = patient.examinations.first()
    assert (examination.recordings.count(), examination.result["murmur"]) == (4, "present")
    return examination


def sign(doctor, examination, **answers):
    answers |= {"murmur": "needs_work_up", "lesion": "aortic_stenosis", "place": "aortic"}
    answer = send(doctor, examination, "sign", **answers)
    if answer.status_code == 409:
        answer = send(
            doctor, examination, "sign", weighed=answer.context["unweighed"].digest, **answers
        )
    assert examination.signed_verdict == examination.verdict is not None


def test_a_murmur_is_followed_for_two_years(cast, mailoutbox):
    doctor, nurse = cast.cardiologist, an_assistant()
    with clock_at("2030-01-10 10:00") as clock:
        typed = {"name": "Amy Reed", "phone": "020 7946 0011", "cardiologists": doctor.pk}
        Tab(client_for(nurse), "/people/new/", "phone").save(birth_date="1948-03-02", **typed)
        amy = User.objects.get(name="Amy Reed", email="")
        first = examine(client_for(nurse), amy, SOFT)
        assert {one.created_by for one in first.recordings.all()} == {nurse}
        sign(doctor, first, grade="soft", next_step="echo", within_weeks=6)

        clock.go(weeks=9, every=WEEK)
        echo = amy.investigations.get().get_absolute_url()
        assert doctor.notifications.filter(kind="test_overdue").count() == 1
        assert echo in client_for(nurse).get("/due/?list=tests").text
        result = {"done_on": "2030-03-12", "finding": "mild", "lesion": "aortic_stenosis"}
        client_for(nurse).post(echo, result)
        assert "Mild disease, aortic stenosis" in client_for(doctor).get("/").text
        sign(doctor, first, severity="mild", next_step="repeat", within_weeks=52)

        clock.go(weeks=49, every=WEEK)
        assert not amy.exam_requests.exists()
        clock.go(weeks=1)
        assert "asks you to do an exam" in client_for(nurse).get("/").text  # a call to make
        carer = {"name": "Sam Reed", "email": "sam@test.example", "basis": "told"}
        Tab(client_for(nurse), f"/patients/{amy.pk}/carers/", "email").save(**carer)

        def recall(level):
            home, asked = acting(amy.carerships.get()), amy.exam_requests.last()
            assert asked.get_absolute_url() in home.get("/").text
            home.post(asked.get_absolute_url(), {"symptoms": "none"})
            examination = examine(home, amy, level)
            asked.refresh_from_db()
            assert (asked.is_open, asked.recording.created_by.name) == (False, "Sam Reed")
            return examination

        sign(doctor, recall(SOFT), grade="soft", next_step="repeat", within_weeks=52)
        assert "asks you to do an exam" not in client_for(nurse).get("/").text

        run_jobs("email.")
        mailoutbox.clear()
        clock.go(weeks=50, every=WEEK)
        run_jobs("email.")
        assert [one.to for one in mailoutbox] == [["sam@test.example"]]
        last = recall(LOUD)
        assert (last.is_flagged, last.recorded_at.year) == (True, 2032)
        sign(doctor, last, grade="loud", next_step="echo", within_weeks=2)

        letter = amy.reports.get(examination=last)
        pdf = client_for(doctor).get(f"/api/v1/reports/{letter.pk}/pdf/").content
        text = " ".join(pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split())
        louder = re.search(r"Aortic area, sitting: (\d+) dB louder now", text)
        assert louder, text
        assert 9 <= int(louder[1]) <= 15  # 12.4 dB was simulated
        assert (amy.exam_requests.count(), amy.investigations.count()) == (2, 2)
