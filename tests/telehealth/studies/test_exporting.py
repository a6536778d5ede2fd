import csv
import io
import zipfile
from datetime import date, timedelta

import pytest
import soundfile
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils import timezone

from ml.datasets.pairs import load_pairs
from telehealth.audit.models import AuditEvent
from telehealth.cli import main
from telehealth.privacy.erasure import erase
from telehealth.privacy.removal import remove
from telehealth.recordings.models import Recording
from telehealth.studies import enrolment, export_tables, exporting
from telehealth.studies.models import Export, PairScore
from telehealth.studies.references import save_reference
from tests.stack import client_for
from tests.telehealth.jobs import crash
from tests.telehealth.samples import uploaded
from tests.telehealth.studies.samples import (
    a_pair,
    a_patient,
    a_study,
    an_exam,
    enrolled,
    paired_sounds,
    run_jobs,
    unzipped,
)


def exported(cast, study):
    export = exporting.request_export(actor=cast.admin, study=study)
    PairScore.objects.all().delete()  # not what these tests are about
    run_jobs()
    export.refresh_from_db()
    return export


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def tagged(content, name):
    samples, rate_hz = soundfile.read(io.BytesIO(content))
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate_hz, 1, format="WAV") as sound:
        sound.artist, sound.date = name, date.today().isoformat()
        sound.write(samples)
    assert name.encode() in file.getvalue()
    return file.getvalue()


def test_an_export_holds_no_name_id_or_true_date_and_only_those_who_consent(cast):
    study, patient = a_study(cast), a_patient("Testolina Examplesson")
    outdated = enrolled(study, cast.other_patient)
    enrolment.publish_consent(actor=cast.admin, study=study, text="Version two.")
    invited = enrolment.invite(actor=cast.admin, study=study, patient=cast.patient)
    for left_out in (outdated, invited):
        uploaded(left_out.patient, kind="ear")
    participant = enrolled(study, patient, age_years=97)
    # A random shift could move today onto one of the true dates, which are looked for below.
    assert -730 < participant.date_shift_days <= -30
    participant.date_shift_days = -100
    participant.save()
    sounds = [tagged(sound, patient.name) for sound in paired_sounds(1)]
    pair = a_pair(participant, 1, sounds=sounds, device="=Testolina's buds", heart_rate_bpm=70)
    an_exam(participant, "2025-03-04T10:00", pwv_m_s=7.5)
    save_reference(actor=None, participant=participant, date=date(2025, 3, 4), pwv_m_s=7)

    export = exported(cast, study)
    files = unzipped(export.everything)
    everything = b"".join(name.encode() + content for name, content in files.items()).lower()
    secrets = [*patient.name.split(), patient.email, patient.pk, participant.pk, pair.exam_id]
    secrets += [timezone.now().date(), "2025-03-04", "2025-03-01", outdated, invited, "heart.wav"]
    assert [one for one in secrets if str(one).lower().encode() in everything] == []
    with zipfile.ZipFile(export.everything.open("rb")) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
    sound_names = [f"{participant}/002_ear.wav", f"{participant}/002_chest.wav"]
    assert all(files[name][36:40] == b"data" for name in sound_names)  # no chunk but the format

    (person,), (artery, ear) = rows(files["participants.csv"]), rows(files["exams.csv"])
    enrolled_on, examined_on = map(date.fromisoformat, (person["enrolled_on"], artery["date"]))
    assert enrolled_on <= date(2025, 3, 1) - timedelta(30)
    assert (examined_on - enrolled_on, person["age_years"]) == (timedelta(3), "90")
    assert (ear["files"].split(), ear["simulated"]) == (sound_names, "yes")
    assert "reconstruction=" in ear["versions"]
    references = rows(files["references.csv"])
    assert (references[0]["date"], references[1]["device"]) == (artery["date"], "Device 1")
    assert rows(files["agreement.csv"])[0]["mae"] == "0.5"
    assert set(files) - set(unzipped(export.tables)) == {*sound_names, "screening.csv"}
    assert AuditEvent.objects.get(action="study.export").patient == patient


def test_a_device_is_named_only_if_its_name_was_reviewed(cast):
    study = a_study(cast)
    cast.patient.name = "Siobhán O'Neill"
    cast.patient.save()
    participant = enrolled(study, cast.patient)
    for day, device in ((4, "Siobhan ONeill"), (5, "SphygmoCor")):
        an_exam(participant, f"2025-03-0{day}T10:00", pwv_m_s=7.5)
        given = {"date": date(2025, 3, day), "pwv_m_s": 7, "device": device}
        save_reference(actor=None, participant=participant, **given)
    admin, page = client_for(cast.admin), reverse("study_exports", args=[study.pk])
    assert admin.get(page).context["device_names"] == ["Siobhan ONeill", "SphygmoCor"]
    admin.post(page, {"reviewed_devices": "SphygmoCor"})
    run_jobs()
    files = unzipped(study.exports.get().everything)
    assert b"Siobhan" not in b"".join(files.values())
    assert {row["device"] for row in rows(files["references.csv"])} == {"Device 1", "SphygmoCor"}
    groups = {row["group"] for row in rows(files["agreement.csv"]) if row["factor"] == "Device"}
    assert groups == {"Device 1", "SphygmoCor"}


def test_an_admin_downloads_the_tables_and_only_an_investigator_the_sound(cast):
    study = a_study(cast)
    with pytest.raises(ValidationError, match="nothing to export"):
        exporting.request_export(actor=cast.admin, study=study)
    enrolled(study, cast.patient)
    export = exported(cast, study)
    pages = [reverse(f"study_export_{part}", args=[export.pk]) for part in ("tables", "everything")]
    assert [
        [client_for(user).get(page).status_code for page in pages]
        for user in (cast.admin, cast.other_cardiologist, cast.cardiologist, cast.patient)
    ] == [[200, 404], [200, 200], [404, 404], [404, 404]]
    assert AuditEvent.objects.filter(action="study.download", patient=cast.patient).count() == 3


@pytest.mark.sqlite_only
def test_the_unpacked_export_is_what_training_reads(cast, tmp_path, capsys):
    study = a_study(cast)
    people = [enrolled(study, patient) for patient in (cast.patient, cast.other_patient)]
    for seed, participant in enumerate(people, 1):
        a_pair(participant, seed, analyse=False)
    uploaded(cast.patient, kind="ear")  # unpaired
    uploaded(cast.patient, paired_sounds(1)[0][:60], kind="ear")  # unreadable
    export = exported(cast, study)
    assert "Stethoscope pairs: 2. Exams with no usable signal: 1." in export.message
    with zipfile.ZipFile(export.everything.open("rb")) as archive:
        archive.extractall(tmp_path / "export")
    pseudonyms = sorted(one.pseudonym for one in people)
    assert [pair.person for pair in load_pairs(tmp_path / "export")] == pseudonyms

    command = ["train", "reconstruction", "--pairs", tmp_path / "export", "--steps", 1]
    command += ["--out", tmp_path / "tuned", "--data", tmp_path]
    assert main([str(word) for word in command]) == 0
    assert "Left out" not in capsys.readouterr().err
    client = client_for(cast.admin)
    with (
        (tmp_path / "tuned/reconstruction.onnx").open("rb") as network,
        (tmp_path / "tuned/reconstruction.json").open("rb") as manifest,
    ):
        fields = {"name": "Tuned", "network": network, "manifest": manifest}
        page = client.post(reverse("register_model"), fields).url
    run_jobs()
    text = client.get(page).text
    assert "On people used in tuning" in text
    assert "By its own report" in text


@pytest.mark.parametrize("cause", ["withdrawal", "erasure", "retention"])
def test_an_export_goes_with_anything_in_it(cast, cause, django_capture_on_commit_callbacks):
    study = a_study(cast)
    participant = enrolled(study, cast.patient)
    exam = an_exam(participant, "2025-03-04T10:00")
    export = exported(cast, study)
    names = export.tables.name, export.everything.name
    assert all(map(default_storage.exists, names))
    with django_capture_on_commit_callbacks(execute=True):
        if cause == "withdrawal":
            enrolment.withdraw(actor=cast.patient, participant=participant)
        elif cause == "erasure":
            erase(actor=cast.admin, person=cast.patient)
        else:
            remove(Recording.objects.filter(pk=exam.pk))
    run_jobs()
    assert not any(map(default_storage.exists, names))
    page = reverse("study_export_tables", args=[export.pk])
    assert client_for(cast.admin).get(page).status_code == 404


def test_a_withdrawal_during_the_build_leaves_no_file(cast, monkeypatch, settings):
    study = a_study(cast)
    participant = enrolled(study, cast.patient)

    def withdraw_meanwhile(cases):
        enrolment.withdraw(actor=cast.patient, participant=participant)
        return {}

    monkeypatch.setattr(export_tables, "for_cardiologists", withdraw_meanwhile)
    export = exported(cast, study)
    assert (export.status, export.everything.name) == ("removed", "")
    assert not list((settings.MEDIA_ROOT / "studies" / str(study.pk)).rglob("*.zip"))


def test_an_export_whose_worker_dies_is_tried_once_more(cast):
    study = a_study(cast)
    enrolled(study, cast.patient)
    for crashes, status in ((2, "failed"), (1, "ready")):
        export = exporting.request_export(actor=cast.admin, study=study)
        for _ in range(crashes):
            crash("studies.export")
        run_jobs()
        assert Export.objects.get(pk=export.pk).status == status
