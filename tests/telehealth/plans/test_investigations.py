"""Echoes and ECGs that are awaited, and the accuracy that they show."""

from datetime import date, timedelta

from django.utils import timezone

from telehealth.accounts.care import grant_care
from telehealth.accounts.services import create_person
from telehealth.examinations.services import give_verdict
from telehealth.investigations import services
from telehealth.investigations.models import Investigation
from tests.stack import client_for
from tests.telehealth.plans.clock import clock_at
from tests.telehealth.results import with_result


def judge(doctor, examination, murmur="needs_work_up", **answers):
    give_verdict(actor=doctor, examination=examination, answers={"murmur": murmur} | answers)


def news(person):
    return list(person.notifications.order_by("created_at").values_list("kind", flat=True))


def test_an_echo_is_awaited_once_chased_once_and_returns_to_its_asker(cast):
    nurse = create_person(actor=None, email="n@test.example", name="Test Nurse", role="assistant")
    with clock_at("2030-01-10 12:00") as clock:
        examination = with_result(cast.patient).examination
        judge(cast.cardiologist, examination, next_step="ecg")
        for _ in range(2):
            judge(cast.cardiologist, examination, next_step="echo", within_weeks=6)
        test = Investigation.objects.get(Investigation.AWAITED)
        assert (test.kind, test.due_on) == ("echo", date(2030, 2, 21))
        other = services.await_test(actor=cast.cardiologist, patient=cast.patient, kind="echo")
        clock.go(days=45, every=timedelta(days=1))
        assert news(cast.cardiologist) == ["test_overdue"] * 2

        desk, address = client_for(nurse), test.get_absolute_url()
        assert address in desk.get("/due/?list=tests").text
        assert "work-up" not in desk.get(address).text
        assert desk.post(address, {"action": "cancel"}).status_code == 403
        form = {"done_on": "2030-02-23", "finding": "moderate", "lesion": "aortic_stenosis"}
        assert "in the future" in desk.post(address, form | {"done_on": "2030-03-01"}).text
        desk.post(address, form)
        other.refresh_from_db()
        assert (other.finding, news(cast.cardiologist)[-1]) == ("moderate", "test_result")

        doctor = client_for(cast.cardiologist)
        assert "Moderate disease, aortic stenosis" in doctor.get("/").text
        stale = {"action": "seen", "version": doctor.get(address).context["version"]}
        desk.post(address, form | {"finding": "severe"})
        assert "Nothing was done" in doctor.post(address, stale, follow=True).text
        doctor.post(address, stale | {"version": doctor.get(address).context["version"]})
        assert address not in doctor.get("/").text
        judge(cast.cardiologist, examination, next_step="echo", within_weeks=6, severity="severe")
        assert not Investigation.objects.filter(Investigation.AWAITED).exists()
        judge(cast.cardiologist, examination, next_step="none")
        judge(cast.cardiologist, examination, next_step="echo", within_weeks=6)
        assert Investigation.objects.get(Investigation.AWAITED).due_on == date(2030, 4, 7)


def test_get_an_ecg_awaits_one_whose_result_can_come_by_the_api(cast):
    examination = with_result(cast.patient, {"rhythm": "possible_af"}).examination
    doctor, room = client_for(cast.cardiologist), examination.get_absolute_url()
    assert ">Get an ECG</button>" in doctor.get(room).text
    assert "ECG awaited" in doctor.post(f"{room}ecg/").json()["said"]
    judge(cast.cardiologist, examination, "none", next_step="ecg", within_weeks=2)
    (listed,) = doctor.get("/api/v1/investigations/?state=awaited").json()["results"]
    assert client_for(cast.patient).get("/api/v1/investigations/").json()["results"] == []

    def send(**result):
        return doctor.patch(f"/api/v1/investigations/{listed['id']}/", result, "application/json")

    assert {*send(finding="severe").json()} == {"finding", "done_on"}
    entered = send(finding="fibrillation", done_on=timezone.localdate()).json()
    assert (entered["seen_at"], news(cast.cardiologist)[-1]) == (None, "test_result")


# The machine's murmur, the verdict, the echo, and how many people had them.
TABLE = [
    ("present", "needs_work_up", "severe", 5),
    ("present", "needs_work_up", "mild", 2),
    ("present", "innocent", "normal", 1),
    ("present", "none", None, 1),
    ("absent", "needs_work_up", "moderate", 1),
    ("absent", "none", "moderate", 1),
    ("absent", "none", None, 17),
    ("absent", "none", "normal", 1),
    ("unknown", "needs_work_up", "severe", 1),
    ("unknown", "cannot_tell", "normal", 1),
    ("present", "needs_work_up", "inconclusive", 1),
]


def test_the_accuracy_page_equals_a_hand_calculation(cast):
    doctor, first = cast.cardiologist, {}

    def examined(patient, machine, verdict, version="7", sensor="phone", **fields):
        result = {"murmur": machine, "murmur_probability": 0.1, "versions": {"heart": version}}
        result |= {key: {"murmur": machine} for key in ("systole", "diastole")}
        made = with_result(patient, result, capture={"sensor": sensor}, **fields)
        assert made.examination.result["murmur"] == machine
        judge(doctor, made.examination, verdict)
        return made.examination

    for number, row in enumerate(one[:3] for one in TABLE for _ in range(one[3])):
        patient = create_person(
            actor=None, email=f"p{number}@test.example", name=f"Test {number}", role="patient"
        )
        grant_care(actor=None, patient=patient, cardiologist=doctor)
        first[row] = examined(patient, *row[:2])
        if row[2]:
            test = services.await_test(actor=doctor, patient=patient, kind="echo")
            services.enter_result(
                actor=doctor, test=test, finding=row[2], done_on=timezone.localdate()
            )
    # None of these may move the phone's figures for version 7.
    examined(patient, "absent", "none", recorded_at=timezone.now() - timedelta(days=400))
    examined(cast.patient, "present", "none", is_simulated=True)
    examined(cast.patient, "present", "innocent", version="8")
    examined(cast.other_patient, "present", "none", sensor="stethoscope")
    # Nor may hindsight move the verdict's against the echo.
    missed = first["absent", "none", "moderate"]
    judge(doctor, missed, "cannot_tell")

    page = client_for(doctor).get("/accuracy/")
    found = {
        (one.comparison.title.removeprefix("Murmur: "), one.sensor, one.version): [
            (share.hits, share.count) for share in one.shares
        ]
        for one in page.context["tables"]
    }
    assert found == {
        ("machine against verdict", "Phone", "heart 7"): [(9, 10), (18, 19), (1, 11), (0, 19)],
        ("machine against verdict", "Phone", "heart 8"): [(1, 1), (0, 0), (0, 1), (0, 0)],
        ("machine against verdict", "Stethoscope", "heart 7"): [(0, 0), (0, 1), (0, 0), (0, 1)],
        ("machine against echo", "Phone", "heart 7"): [(5, 7), (1, 4), (1, 8), (1, 5)],
        ("verdict against echo", "Phone", ""): [(7, 8), (2, 4), (0, 8), (1, 5)],
    }
    assert '18/19 <span class="muted small">too few cases' in page.text
    assert (len(page.context["rows"]), page.context["others"]) == (10, 1)
    assert missed.get_absolute_url() in page.text
    assert cast.other_patient.name not in page.text

    judge(doctor, missed, "none")
    # Wilson: (19 + 1.92 ± 1.96 √(0.95 + 0.96)) / 23.84
    assert "19/20 (76–99)" in client_for(doctor).get("/accuracy/").text
