"""What a system that updates by id holds, after all that can happen to a result."""

import csv
import io
import json
import re
import zipfile
from datetime import timedelta

import pytest
from django.utils import timezone

from telehealth.accounts.care import grant_care
from telehealth.examinations import grouping
from telehealth.examinations.services import give_verdict
from telehealth.privacy.archive import write_archive
from telehealth.privacy.retention import apply_retention
from telehealth.recordings import misfiling
from telehealth.recordings.models import Recording
from telehealth.recordings.services import request_analysis
from telehealth.studies.cohort import load_cases
from telehealth.studies.export_tables import for_cardiologists
from tests.telehealth import reporting
from tests.telehealth.reading.samples import QUIET, at, four_places
from tests.telehealth.reports.test_exchange import ARTERY, resources
from tests.telehealth.reports.test_letters import STENOSIS, pages, pages_of, signed
from tests.telehealth.results import finish_moved, with_files, with_result
from tests.telehealth.studies.samples import a_study, enrolled

PWV, RATE, CUFF = "77196-4", "8867-4", "85354-9"
MACHINE, VERDICT = "No murmur heard", "likely mitral stenosis"


class Receiver:
    def __init__(self, reader, *patients):
        self.reader, self.patients, self.held = reader, patients, {}

    def fetch(self):
        for patient in self.patients:
            for kind, found in resources(self.reader, f"patients/{patient.pk}").items():
                self.held |= {(kind, one["id"]): one for one in found}
        reports = [one for (kind, _), one in self.held.items() if kind == "DiagnosticReport"]
        identifiers = [each["value"] for one in reports for each in one["identifier"]]
        assert len(identifiers) == len(set(identifiers))
        return self

    def about(self, patient, kind):
        subject = {"reference": f"urn:uuid:{patient.pk}"}
        return [one for (k, _), one in self.held.items() if k == kind and one["subject"] == subject]

    def figures(self, patient, code):
        return [
            (one["status"], one.get("valueQuantity", {}).get("value"))
            for one in self.about(patient, "Observation")
            if one["code"]["coding"][0]["code"] == code and one["status"] != "entered-in-error"
        ]

    def reports(self, patient):
        return [one["status"] for one in self.about(patient, "DiagnosticReport")]


@pytest.mark.parametrize("is_signed", [False, True])
def test_it_ends_right_after_a_reanalysis_a_move_and_its_undoing(cast, is_signed):
    doctor, wrong, right = cast.cardiologist, cast.patient, cast.other_patient
    grant_care(actor=cast.admin, patient=right, cardiologist=doctor)
    receiver, when = Receiver(doctor, right, wrong), timezone.now() - timedelta(days=30)
    made = with_result(wrong, ARTERY, kind="aog", recorded_at=when)
    assert receiver.fetch().figures(wrong, PWV) == [("preliminary", 6.9)]
    if is_signed:
        reporting.signed(doctor, wrong, recording=made, plots=())
        assert receiver.fetch().reports(wrong) == ["final"]

    with_result(wrong, ARTERY | {"pwv_m_s": 9.9}, recording=made)
    status = "amended" if is_signed else "preliminary"
    assert receiver.fetch().figures(wrong, PWV) == [(status, 9.9)]
    assert receiver.reports(wrong) == [status]

    misfiling.move(actor=doctor, recordings=with_files([made]), to=right)
    receiver.fetch()
    finish_moved(right)
    receiver.fetch()
    assert [receiver.figures(one, PWV) for one in (wrong, right)] == [[], [("preliminary", 9.9)]]
    assert [receiver.reports(one) for one in (wrong, right)] == [
        *(["entered-in-error"], ["preliminary"])
    ]
    assert "9.9" not in re.findall(
        r'"value": ([\d.]+)', json.dumps(receiver.about(wrong, "Observation"))
    )
    assert [one["status"] for one in receiver.about(wrong, "Media")] == ["entered-in-error"]

    misfiling.restore(actor=doctor, recording=made)
    receiver.fetch()
    assert [receiver.figures(one, PWV) for one in (wrong, right)] == [[(status, 9.9)], []]
    assert [receiver.reports(one) for one in (wrong, right)] == [
        *(["corrected" if is_signed else "preliminary"], ["entered-in-error"])
    ]
    dated = [one for one in receiver.held.values() if "effectiveDateTime" in one]
    assert {one["effectiveDateTime"] for one in dated} == {when.isoformat()}


def test_an_examination_is_one_report_whatever_is_signed_retracted_or_expired(cast, settings):
    patient, receiver = cast.patient, Receiver(cast.cardiologist, cast.patient)
    examination = four_places(patient)
    assert receiver.fetch().reports(patient) == ["preliminary"]
    signed(cast, examination, murmur="none")
    assert receiver.fetch().reports(patient) == ["final"]
    signed(cast, examination, **STENOSIS)
    assert receiver.fetch().reports(patient) == ["amended"]
    first = examination.recordings.first()
    misfiling.mark_in_error(actor=cast.cardiologist, recording=first, reason="Another's")
    expected = (["corrected"], [("final", 70)] * 3)
    assert (receiver.fetch().reports(patient), receiver.figures(patient, RATE)) == expected

    settings.KEEP_RECORDINGS_DAYS = 1
    long_ago = timezone.now() - timedelta(days=9)
    Recording.with_errors.update(created_at=long_ago, reviewed_at=long_ago)
    apply_retention()
    assert not Recording.with_errors.exists()
    assert (receiver.fetch().reports(patient), receiver.figures(patient, RATE)) == expected


def test_nothing_that_it_was_given_just_vanishes(cast):
    patient, receiver = cast.patient, Receiver(cast.cardiologist, cast.patient)
    early, late = (at(patient, "mitral", minutes_ago=n) for n in (600, 0))
    assert receiver.fetch().reports(patient) == ["preliminary"] * 2
    grouping.regroup(actor=cast.cardiologist, recording=late, into=early.examination)
    assert receiver.fetch().reports(patient) == ["preliminary", "entered-in-error"]

    made = with_result(patient, ARTERY | {"cuff_mmhg": [150, 90]}, kind="aog")
    assert len(receiver.fetch().figures(patient, CUFF)) == 1
    with_result(patient, ARTERY, recording=made)
    assert receiver.fetch().figures(patient, CUFF) == []
    with_result(patient, ARTERY | {"method": "paper", "pwv_m_s": 2.2}, recording=made)
    request_analysis(recording=made, actor=cast.cardiologist)
    assert receiver.fetch().figures(patient, PWV) == [("preliminary", 6.9)]


def test_the_overruled_answer_leads_in_no_export(cast):
    doctor, patient, study = cast.cardiologist, cast.patient, a_study(cast)
    enrolled(study, patient)
    cleared = {"murmur": "absent", "faintest_murmur_db": -30}
    made = with_result(patient, QUIET | {"systole": cleared, "diastole": cleared}, kind="ear")
    examination = made.examination
    signed(cast, examination, murmur="none")
    give_verdict(actor=doctor, examination=examination, answers=STENOSIS)

    def conclusion(reader):
        (report,) = resources(reader, f"patients/{patient.pk}")["DiagnosticReport"]
        return report["conclusion"], report["conclusionCode"][0]["coding"][0]["code"]

    assert conclusion(doctor)[0].startswith("Murmur that needs work-up")
    assert ("is not signed" in conclusion(doctor)[0], conclusion(doctor)[1]) == (
        True,
        "further-care",
    )
    assert conclusion(patient) == ("No murmur.\n\nNothing abnormal found.", "normal")

    letter = signed(cast, examination, **STENOSIS)
    report = reporting.signed(doctor, patient, recording=made, plots=())
    bundle = resources(doctor, f"patients/{patient.pk}")
    first = bundle["DiagnosticReport"][0]["result"][0]["reference"]
    (verdict,) = (one for one in bundle["Observation"] if first.endswith(one["id"]))
    assert [one["valueCodeableConcept"]["coding"][0]["code"] for one in verdict["component"]] == [
        *("murmur-needs-work-up", "lesion-mitral-stenosis", "next-step-echo")
    ]
    printed = [" ".join(pages(doctor, one, "appendix=1")) for one in (letter, report)]
    for text in (json.dumps(verdict), *printed):
        assert text.index(VERDICT) < text.index(MACHINE)

    table = for_cardiologists(load_cases(study))["screening.csv"].decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(table))
    assert (VERDICT in [*row.values()][2], row["verdict_status"]) == (True, "signed")
    assert (row["verdict_murmur"], row["murmur"]) == ("needs_work_up", "absent")

    with_files([made])
    write_archive(patient, file := io.BytesIO())
    copy = zipfile.ZipFile(file)
    held = {name: copy.read(name) for name in copy.namelist()}
    letters = [" ".join(pages_of(data)) for name, data in held.items() if name.endswith(".pdf")]
    assert len(letters) == 3
    assert all("narrowed mitral valve" in one and MACHINE not in one for one in letters)
    assert not any(MACHINE.encode() in one or b'"absent"' in one for one in held.values())
    assert VERDICT in conclusion(patient)[0].splitlines()[0]
