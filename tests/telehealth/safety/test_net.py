"""An emergency reaches a person, whatever is missing."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone

from telehealth.accounts.care import set_care_team
from telehealth.accounts.models import User
from telehealth.accounts.services import update_person
from telehealth.clinic.models import Clinic
from telehealth.core.models import Job
from telehealth.desk.services import request_exam
from telehealth.safety import escalating, rota
from telehealth.safety.models import Stage, UrgentItem
from telehealth.serving.embedded_redis import free_port
from telehealth.visits.scheduling import book_visit
from tests.loopback import use_smtp
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab
from tests.telehealth.results import with_result
from tests.telehealth.samples import analysed, chest_wav


def chest_pain(cast):
    page = client_for(cast.patient).post("/symptoms/", {"symptoms": "chest_pain"}, follow=True)
    assert "No doctor has seen this yet" in page.text
    return UrgentItem.objects.get()


def time_passes(item):
    UrgentItem.objects.update(escalates_at=timezone.now())
    escalating.escalate_due()
    item.refresh_from_db()


def is_announced(person):
    return "Urgent:" in client_for(person).get("/announcements/").text


def urgent_mail(outbox):
    run_jobs("email.")
    return [mail.to[0].partition("@")[0] for mail in outbox if "URGENT" in mail.subject]


def told(cast, item):
    return client_for(cast.patient).get(item.get_absolute_url()).text


def test_with_no_care_team_it_goes_to_whoever_is_on_call(cast, mailoutbox):
    cast.patient.care_received.all().delete()
    rota.add_shift(actor=cast.admin, cardiologist=cast.other_cardiologist)
    rota.add_shift(
        actor=cast.admin, cardiologist=cast.cardiologist, starts_at=timezone.now() + timedelta(1)
    )
    item, doctor = chest_pain(cast), client_for(cast.other_cardiologist)
    assert (item.owner, urgent_mail(mailoutbox)) == (
        cast.other_cardiologist,
        ["other_cardiologist"],
    )
    assert "the cardiologist on call" in told(cast, item)
    assert "tightness in my chest" in doctor.get(item.get_absolute_url()).text
    assert doctor.get(f"/patients/{cast.patient.pk}/").status_code == 404

    doctor.post(item.get_absolute_url(), {"acknowledge": ""})
    assert doctor.get(f"/patients/{cast.patient.pk}/").status_code == 200
    assert "A doctor has seen this" in told(cast, item)
    escalating.escalate_due()
    item.refresh_from_db()
    assert item.escalates_at > timezone.now() + timedelta(hours=1)
    assert (item.stage, is_announced(cast.admin)) == (Stage.ON_CALL, False)
    doctor.post(item.get_absolute_url(), {"close": "", "outcome": "Phoned."})
    assert cast.patient.symptom_reports.get().followed_up_at


def test_with_every_cardiologist_off_the_admins_get_it_without_its_content(cast, mailoutbox):
    User.objects.filter(role="cardiologist").update(is_active=False)
    User.objects.filter(pk=cast.patient.pk).update(phone="+447700900123")
    item, admin = chest_pain(cast), client_for(cast.admin)
    assert (item.owner, urgent_mail(mailoutbox)) == (cast.admin, ["admin"])
    assert "could not reach a doctor" in told(cast, item)
    paths = (
        item.get_absolute_url(),
        "/people/",
        "/messages/",
        "/announcements/",
        "/api/v1/urgent-items/",
    )
    seen = "".join(admin.get(path).text for path in paths)
    assert "tel:+447700900123" in seen
    assert not [word for word in ("chest", "ymptom") if word in seen]

    admin.post(item.get_absolute_url(), {"acknowledge": ""})
    assert "No doctor has seen this yet" in told(cast, item)
    assert admin.post(item.get_absolute_url(), {"close": "", "outcome": "x"}).status_code == 403
    User.objects.update(is_active=True)
    admin.post(item.get_absolute_url(), {"assign": "", "cardiologist": cast.other_cardiologist.pk})
    assert is_announced(cast.other_cardiologist)


def test_when_nobody_answers_it_moves_up_and_never_stops(cast, mailoutbox):
    Clinic.objects.create(acknowledge_minutes=5)
    rota.add_shift(actor=cast.admin, cardiologist=cast.other_cardiologist)
    item = chest_pain(cast)
    assert chest_pain(cast) == item
    assert round((item.escalates_at - item.created_at).total_seconds() / 60) == 5
    escalating.escalate_due()
    assert urgent_mail(mailoutbox) == ["cardiologist"]
    for owner in (cast.other_cardiologist, cast.admin):
        assert not is_announced(owner)
        time_passes(item)
        assert (item.owner, is_announced(owner)) == (owner, True)
    time_passes(item)
    time_passes(item)
    assert len(urgent_mail(mailoutbox)) == 3 + 3 + 3


def test_with_mail_and_the_scheduler_down_open_pages_still_announce_it(cast, settings):
    use_smtp(settings, free_port())
    item = chest_pain(cast)
    run_jobs("email.")
    assert "refused" in Job.objects.get(person=cast.cardiologist, status="waiting").error
    assert is_announced(cast.cardiologist)
    UrgentItem.objects.update(escalates_at=timezone.now())
    assert is_announced(cast.admin)
    assert "No doctor has seen this yet" in told(cast, item)


def test_an_emergency_from_before_the_upgrade_gets_an_owner(cast):
    cast.patient.symptom_reports.create(is_emergency=True)
    cast.patient.symptom_reports.create(is_emergency=True, followed_up_at=timezone.now())
    import_module("telehealth.safety.migrations.0002_items_for_open_emergencies").add_items(
        apps, None
    )
    escalating.escalate_due()
    assert UrgentItem.objects.get().owner == cast.cardiologist


@pytest.mark.parametrize("way", ["off the team", "switched off"])
def test_an_item_that_was_acknowledged_starts_again_when_its_owner_goes(cast, way):
    item = chest_pain(cast)
    client_for(cast.cardiologist).post(item.get_absolute_url(), {"acknowledge": ""})
    if way == "off the team":
        set_care_team(actor=cast.admin, patient=cast.patient, cardiologists=[])
    else:
        User.objects.filter(pk=cast.other_cardiologist.pk).update(is_active=False)
        update_person(actor=cast.admin, person=cast.cardiologist, is_active=False)
    item.refresh_from_db()
    assert (item.owner, item.acknowledged_at) == (cast.admin, None)


def test_switching_someone_off_hands_their_work_over_first(cast):
    leaver, successor = cast.cardiologist, cast.other_cardiologist
    item, unread = chest_pain(cast), with_result(cast.patient)
    asked = request_exam(actor=leaver, patient=cast.patient, kind="ear")
    visit = book_visit(actor=leaver, patient=cast.patient, cardiologist=leaver)
    admin, path = client_for(cast.admin), f"/people/{leaver.pk}/"
    tab = Tab(admin, path, "is_active")
    tab.save(is_active=[])
    endings = dict.fromkeys(tab.form.asks, "0")
    assert "Choose who takes over" in tab.save(**endings).text
    assert User.objects.get(pk=leaver.pk).is_active

    tab = Tab(admin, path, "is_active")
    tab.save(is_active=[], successor=successor.pk)
    tab.save()
    for row in (item, asked, visit, leaver):
        row.refresh_from_db()
    assert {item.owner, asked.cardiologist, visit.cardiologist} == {successor}
    assert (leaver.is_active, leaver.care_given.count()) == (False, 0)
    assert list(client_for(successor).get("/").context["page"]) == [unread.examination]


@pytest.mark.parametrize(
    ("age", "result", "danger"),
    [
        (None, {"heart_rate_bpm": 32}, "Very slow rate, 32 bpm"),
        (80, {"heart_rate_bpm": 150}, "Very fast rate, 150 bpm"),
        (
            80,
            {"heart_rate_bpm": 117, "rhythm": "possible_af"},
            "Possible fibrillation at 117 bpm",
        ),
        (80, {"pauses": [{"start_s": 1.1, "end_s": 4.1}]}, "A pause of 3.0 s"),
        (80, {"heart_rate_bpm": 90, "rhythm": "possible_af", "pauses": None}, None),
        (80, {"heart_rate_bpm": 32, "status": "poor_signal"}, None),
        (0, {"heart_rate_bpm": 150}, None),
        (0, {"heart_rate_bpm": 70}, "Very slow rate, 70 bpm"),
    ],
)
def test_which_results_are_dangerous_at_which_age(cast, age, result, danger):
    if age is not None:
        cast.patient.birth_date = timezone.localdate() - timedelta(days=365 * age + 60)
        cast.patient.save()
    analysis = with_result(cast.patient, result).analysis
    assert list(UrgentItem.objects.values_list("dangers", flat=True)) == (
        [[danger]] if danger else []
    )
    assert analysis.is_flagged == (bool(danger) or result.get("rhythm") == "possible_af")


@pytest.mark.parametrize(("age", "flags"), [(0, ["slow"]), (40, [])])
def test_the_pipeline_flags_a_rate_by_the_patients_age(cast, age, flags):
    cast.patient.birth_date = timezone.localdate() - timedelta(days=365 * age + 60)
    cast.patient.save()
    assert analysed(cast.patient, chest_wav()).analysis.result["rhythm_flags"] == flags


def test_a_dangerous_result_asks_the_patient_how_they_feel_and_names_no_diagnosis(cast):
    Clinic.objects.create(fast_af_bpm=100, emergency_number="999")
    result = {"heart_rate_bpm": 105, "rhythm": "possible_af"}
    with_result(cast.patient, result, is_simulated=True)
    recording = with_result(cast.patient, result)
    with_result(cast.patient, result, recording=recording)
    item, patient = UrgentItem.objects.get(), client_for(cast.patient)
    pages = [
        patient.get(path).text
        for path in (recording.get_absolute_url(), "/", item.get_absolute_url())
    ]
    assert all("needs a doctor's attention" in page for page in pages)
    assert 'href="tel:999"' in pages[2]
    seen = "".join(pages) + patient.get("/api/v1/urgent-items/").text
    assert not [word for word in ("ibrillation", "recording worked") if word in seen]

    assert patient.post(item.get_absolute_url(), {"symptoms": "fainting"}).url == "/emergency/"
    assert UrgentItem.objects.count() == 2
    assert "Feels: I have fainted" in client_for(cast.cardiologist).get("/").text


def test_a_patient_is_told_when_to_expect_an_answer_or_that_none_will_come(cast):
    Clinic.objects.create(answer_days=2)
    patient = client_for(cast.patient)
    assert "within 2 working days" in patient.get(with_result(cast.patient).get_absolute_url()).text
    cast.patient.care_received.all().delete()
    with_result(cast.patient)
    assert (
        "no doctor will see this" in patient.get(with_result(cast.patient).get_absolute_url()).text
    )
    assert [one.kind for one in cast.admin.notifications.all()] == ["uncovered"]
