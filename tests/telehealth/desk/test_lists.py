import random
from datetime import timedelta

from django.utils import timezone

from benchmarks import clinic, clinic_data
from telehealth.accounts.models import User
from telehealth.desk.worklist import Worklist
from telehealth.examinations.models import Examination
from telehealth.recordings.models import Analysis
from telehealth.recordings.streaming.store import start_stream
from tests.stack import client_for


def seed(cast, patients, recordings):
    rng = random.Random(0)
    people = [cast.patient, *clinic_data.add_patients(patients, cast.cardiologist, rng)]
    owners = people + [cast.patient] * recordings
    clinic_data.add_recordings(owners, cast.cardiologist, rng, unread_share=0.5)
    clinic_data.add_history(people + [cast.patient] * 2, cast.cardiologist, cast.other_cardiologist)


def test_no_list_makes_more_queries_for_more_rows(cast):
    def counts():
        pages = clinic.pages(cast.cardiologist, cast.admin, cast.patient)
        pages["Due"] = (cast.cardiologist, "/due/")
        whole = {name: page for name, page in pages.items() if "," not in name}
        return {name: clinic.measure(*page, repeats=1)[1] for name, page in whole.items()}

    seed(cast, patients=1, recordings=6)
    Examination.objects.filter(pk=Examination.objects.filter(read_at=None)[0].pk).update(
        is_flagged=True
    )
    few = counts()
    seed(cast, patients=30, recordings=60)
    assert {name: count for name, count in counts().items() if count > few[name]} == {}


def test_every_page_of_the_worklist_keeps_flagged_then_unread_then_newest_first(cast, monkeypatch):
    seed(cast, patients=10, recordings=70)
    for patient, kind in (
        (cast.patient, "ear"),
        (cast.patient, "fit"),
        (cast.other_patient, "ear"),
    ):
        start_stream(actor=patient, patient=patient, kind=kind, rate_hz=8000, channels=1)

    def urgency(one):
        return (2 if one.read_at else 0 if one.is_flagged else 1), -one.recorded_at.timestamp()

    mine = Examination.objects.exclude(patient=cast.other_patient)
    assert not mine.filter(kind="fit")
    expected = sorted(mine, key=urgency)
    assert {urgency(one)[0] for one in expected} == {0, 1, 2}
    for few in (0, 200):  # each of the two ways to find a cardiologist's recordings
        monkeypatch.setattr("telehealth.desk.worklist._FEW_PATIENTS", few)
        worklist = Worklist.of(cast.cardiologist)
        pages = [worklist.page({})]
        while pages[-1].has_next:
            pages.append(worklist.page({"after": pages[-1].last}))
        assert [one for page in pages for one in page] == expected
        back = [worklist.page({"before": page.first}).rows for page in pages[1:]]
        assert back == [page.rows for page in pages[:-1]]
    assert worklist.page({"after": "2_0001-01-01T00:00+05:00_x"}).rows == expected[:25]

    client = client_for(cast.cardiologist)
    pages = [client.get("/", {"page": n}).context["page"] for n in (1, 2, 3, 4, 5, "x", 0, 10**30)]
    assert [one for page in pages[:4] for one in page] == expected
    assert [page.has_next for page in pages[:4]] == [True, True, True, False]
    assert [list(page) for page in pages[4:]] == [expected[:25]] * 4


def test_search_ignores_case_and_word_order_in_any_script(cast):
    User.objects.filter(role="patient").update(name="Élise Иванова (100%)")
    for patient in (cast.patient, cast.other_patient):
        start_stream(actor=patient, patient=patient, kind="ear", rate_hz=8000, channels=1)
    client = client_for(cast.cardiologist)

    def found(path, **query):
        return len(client.get(path, query).context["page"])

    for path in ("/", "/patients/"):
        assert [found(path, q=q) for q in ("иванова, élise", "PATIENT@test", "(100%")] == [1] * 3
        assert [found(path, q=q) for q in ("élise smith", "é.*", "_", "é[\0")] == [0] * 4
    assert (found("/", kind="aog"), found("/", kind="\0")) == (0, 1)


def test_the_timeline_merges_everything_by_time_and_trends_leave_out_failures(cast):
    seed(cast, patients=0, recordings=3)
    failed = cast.patient.recordings.first()
    Analysis.objects.filter(recording=failed).update(status="poor_signal")
    soon = timezone.now() + timedelta(days=1)
    cast.patient.visits.create(cardiologist=cast.cardiologist, starts_at=soon)
    page = client_for(cast.cardiologist).get(f"/patients/{cast.patient.pk}/").context
    times = [entry.at for entry in page["entries"]]
    assert (len(times), times[0]) == (4 + 3 * 6 + 1, soon)
    assert times == sorted(times, reverse=True)
    assert [point["heart_rate_bpm"] for point in page["trends"]["points"]] == [
        one.analysis.result["heart_rate_bpm"]
        for one in cast.patient.recordings.exclude(pk=failed.pk).reverse()
    ]
