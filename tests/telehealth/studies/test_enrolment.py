from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from telehealth.audit.models import AuditEvent
from telehealth.studies import adherence, enrolment, reminders
from telehealth.studies.cohort import load_cases
from telehealth.studies.models import Study
from telehealth.studies.references import save_reference
from tests.stack import client_for
from tests.telehealth.studies.samples import a_study, an_exam, enrolled


def test_only_the_patient_or_their_own_cardiologist_can_give_consent(cast):
    study = a_study(cast)
    participant = enrolment.invite(actor=cast.admin, study=study, patient=cast.patient)
    page, agree = reverse("taking_part", args=[participant.pk]), {"version_number": 1, "agrees": 1}
    for other in (cast.admin, cast.other_cardiologist, cast.other_patient):
        assert client_for(other).post(page, agree).status_code == 404
    assert "Tick the box" in client_for(cast.patient).post(page, {"version_number": 1}).text
    assert not load_cases(study)

    for _ in range(2):
        assert client_for(cast.cardiologist).post(page, agree).status_code == 302
    consent = participant.consents.get()
    assert (consent.is_on_paper, consent.entered_by) == (True, cast.cardiologist)
    assert AuditEvent.objects.filter(action="study.consent", patient=cast.patient).count() == 1
    with pytest.raises(ValidationError, match="already in the study"):
        enrolment.invite(actor=cast.admin, study=study, patient=cast.patient)


def test_a_new_consent_version_must_be_agreed_to_before_data_is_used_again(cast):
    study = a_study(cast)
    participant = enrolled(study, cast.patient)
    an_exam(participant, "2025-03-02T10:00")
    with pytest.raises(ValidationError, match="same as the current"):
        enrolment.publish_consent(actor=cast.admin, study=study, text="I agree.")
    enrolment.publish_consent(actor=cast.admin, study=study, text="I agree to more.")
    assert not load_cases(study)

    client, page = client_for(cast.patient), reverse("taking_part", args=[participant.pk])
    assert "The consent form has changed" in client.get("/").text
    stale = client.post(page, {"version_number": 1, "agrees": 1}).text
    assert "changed while you were reading" in stale
    assert "I agree to more." in stale
    client.post(page, {"version_number": 2, "agrees": 1})
    assert [len(case.exams) for case in load_cases(study)] == [1]
    assert [one.version.number for one in participant.consents.all()] == [1, 2]


def test_a_study_holds_only_its_kinds_of_exam_between_consent_and_closing(cast):
    study = a_study(cast, exams="aog")
    participant = enrolled(study, cast.patient)
    enrolled(a_study(cast), cast.patient, at=datetime(2024, 1, 1, tzinfo=UTC))
    inside = an_exam(participant, "2025-03-02T10:00")
    an_exam(participant, "2025-03-01T08:59")
    an_exam(participant, "2025-03-02T10:05", kind="ear")
    an_exam(participant, "2025-03-02T10:10", kind="fit")
    enrolment.close_study(actor=cast.admin, study=study)
    an_exam(participant, (timezone.now() + timedelta(seconds=1)).isoformat())
    assert [exam.recording for exam in load_cases(study)[0].exams] == [inside]
    with pytest.raises(ValidationError, match="closed"):
        enrolment.invite(actor=cast.admin, study=study, patient=cast.other_patient)


def test_withdrawal_deletes_the_studys_data_and_keeps_the_patients(cast):
    study = a_study(cast)
    participant = enrolled(study, cast.patient, age_years=71, sex="female")
    an_exam(participant, "2025-03-02T10:00")
    save_reference(actor=cast.admin, participant=participant, date=date(2025, 3, 2), pwv_m_s=7)
    client_for(cast.patient).post(reverse("leave_study", args=[participant.pk]))
    participant.refresh_from_db()
    assert (participant.standing, participant.age_years, participant.sex) == ("Withdrawn", None, "")
    assert not participant.references.exists()
    assert participant.consents.count() == cast.patient.recordings.count() == 1
    with pytest.raises(ValidationError, match="has left"):
        enrolment.give_consent(actor=cast.patient, participant=participant, version_number=1)

    again = enrolled(study, cast.patient, at=timezone.now())
    assert again.pseudonym != participant.pseudonym
    assert [case.exams for case in load_cases(study)] == [[]]


def test_adherence_counts_rounds_with_a_usable_exam_of_each_kind(cast):
    study = a_study(cast, round_count=4, round_days=7, time_zone="Pacific/Auckland")
    participant = enrolled(study, cast.patient)  # late on 1 March there
    for at, kind, status in (
        ("2025-03-02T10:00", "aog", "ok"),
        ("2025-03-07T10:59", "ear", "ok"),
        ("2025-03-07T11:01", "aog", "ok"),  # 8 March there: the second round
        ("2025-03-09T10:00", "ear", "poor_signal"),
        ("2025-03-23T10:00", "ear", "ok"),
        ("2025-03-23T10:10", "aog", "ok"),
    ):
        an_exam(participant, at, kind=kind, status=status)
    rounds = adherence.schedule_of(participant)
    assert [one.state for one in rounds] == ["done", "missed", "missed", "done"]
    assert (rounds[1].missing, rounds[1].last_day) == (("ear",), date(2025, 3, 14))
    assert "2 of 4 rounds" in client_for(cast.admin).get(study.get_absolute_url()).text


def test_an_open_round_counts_against_nobody_and_closing_cancels_it():
    study = Study(exams="ear", round_count=3, round_days=7, time_zone="UTC")
    start = timezone.now().date() - timedelta(8)
    rounds = adherence.rounds(study, start, [("ear", start)])
    assert [one.state for one in rounds] == ["done", "due", "upcoming"]
    assert adherence.adherence(rounds).percent == 100
    study.closed_at = timezone.now()
    assert len(adherence.rounds(study, start, [("ear", start)])) == 1


def test_a_participant_is_reminded_once_of_a_round_that_is_still_to_do(cast):
    study, start = a_study(cast, exams="ear", round_count=3), timezone.now() - timedelta(8)
    enrolled(study, cast.patient, at=start)
    keen = enrolled(study, cast.other_patient, at=start)
    an_exam(keen, timezone.now().isoformat(), kind="ear")
    for _ in range(2):
        reminders.remind()
    kinds = [
        sorted(n.kind for n in one.notifications.all()) for one in (cast.patient, keen.patient)
    ]
    assert kinds == [["study_exam_due", "study_invited"], ["study_invited"]]


def test_an_investigator_sees_no_name_and_changes_no_protocol(cast):
    study = a_study(cast, title="<b>Bold</b> study")
    participant = enrolled(study, cast.patient)
    investigator = client_for(cast.other_cardiologist)
    pages = [participant.get_absolute_url(), reverse("new_reference", args=[participant.pk])]
    tabs = ("study", "study_protocol", "study_import", "study_agreement", "study_exports")
    pages += [reverse(name, args=[study.pk]) for name in (*tabs, "study_listening")]
    for page in pages:
        response = investigator.get(page)
        assert response.status_code == 200
        assert cast.patient.name not in response.text
        assert "<b>" not in response.text
        for stranger in (cast.cardiologist, cast.patient):
            assert client_for(stranger).get(page).status_code == 404
    assert "Nobody matches" in investigator.get(study.get_absolute_url(), {"q": "Patient"}).text
    for name in ("edit_study", "new_consent_version", "close_study", "study_invite"):
        assert investigator.post(reverse(name, args=[study.pk])).status_code == 403
    assert investigator.get(reverse("models")).status_code == 403


def test_an_admin_edits_the_study_but_cannot_widen_what_was_agreed_to(cast):
    study = a_study(cast, exams="ear")
    enrolled(study, cast.patient)
    fields = {"title": "New", "ethics_reference": "E", "protocol": "P", "time_zone": "UTC"}
    fields |= {"round_count": 2, "round_days": 3, "investigators": [cast.cardiologist.pk]}
    client, page = client_for(cast.admin), reverse("edit_study", args=[study.pk])
    assert "cannot change" in client.post(page, fields | {"exams": "ear aog"}).text
    assert client.post(page, fields | {"exams": "ear"}).status_code == 302
    study.refresh_from_db()
    assert (study.title, list(study.investigators.all())) == ("New", [cast.cardiologist])
