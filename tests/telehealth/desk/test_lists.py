import random
from datetime import timedelta

from django.utils import timezone

from benchmarks import clinic, clinic_data
from telehealth.accounts.models import User
from telehealth.desk.worklist import Worklist
from telehealth.recordings.models import Analysis, Recording
from tests.stack import client_for
from tests.telehealth.results import made_up


def seed(cast, patients, recordings):
    rng = random.Random(0)
    people = [cast.patient, *clinic_data.add_patients(patients, cast.cardiologist, rng)]
    owners = people + [cast.patient] * recordings
    clinic_data.add_recordings(owners, cast.cardiologist, rng, unread_share=0.5)
    clinic_data.add_history(people + [cast.patient] * 2, cast.cardiologist, cast.other_cardiologist)


def test_no_list_makes_more_queries_for_more_rows(cast):
    def counts():
        pages = clinic.pages(cast.cardiologist, cast.admin, cast.patient)
        whole = {name: page for name, page in pages.items() if "," not in name}
        return {name: clinic.measure(*page, repeats=1)[1] for name, page in whole.items()}

    seed(cast, patients=1, recordings=6)
    Analysis.objects.filter(recording=Recording.objects.filter(reviewed_at=None)[0]).update(
        is_flagged=True
    )
    few = counts()
    seed(cast, patients=30, recordings=60)
    assert {name: count for name, count in counts().items() if count > few[name]} == {}


def test_every_page_of_the_worklist_keeps_flagged_then_unread_then_newest_first(cast, monkeypatch):
    seed(cast, patients=10, recordings=70)
    Recording.objects.create(patient=cast.patient, kind="ear", state="streaming")
    Recording.objects.create(patient=cast.patient, kind="fit", state="streaming")
    Recording.objects.create(patient=cast.other_patient, kind="ear", state="streaming")

    def urgency(one):
        flagged = one.analysis and one.analysis.is_flagged
        return (2 if one.reviewed_at else 0 if flagged else 1), -one.created_at.timestamp()

    mine = Recording.objects.exclude(kind="fit").exclude(patient=cast.other_patient)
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
        Recording.objects.create(patient=patient, kind="ear", state="streaming")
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


def test_two_recordings_are_compared_earlier_first(cast):
    seed(cast, patients=1, recordings=1)
    later, earlier = cast.patient.recordings.all()
    for one, rate_bpm in ((earlier, 80.4), (later, 71.6)):
        Analysis.objects.filter(recording=one).update(
            result=made_up(one.kind, heart_rate_bpm=rate_bpm).to_dict()
        )
    client, path = client_for(cast.cardiologist), f"/patients/{cast.patient.pk}/compare/"
    row, *_ = client.get(path, {"recording": [later.pk, earlier.pk]}).context["rows"]
    assert (row.earlier, row.later, row.change) == ("80", "72", "−8")
    anothers = Recording.objects.exclude(patient=cast.patient).get()
    for bad in ([later.pk], [later.pk, anothers.pk], [later.pk, "x"], [later.pk] * 2, []):
        assert b"Tick two" in client.get(path, {"recording": bad}, follow=True).content
    assert client_for(cast.patient).get(path).status_code == 403
    assert client_for(cast.other_cardiologist).get(path).status_code == 404
