import html
from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from signals.simulate.sonar import Scene, simulated_exam
from telehealth.arteries import history
from telehealth.core.wav import wav_bytes
from telehealth.recordings.services import request_analysis
from telehealth.reports import content
from telehealth.reports.document import document
from telehealth.reports.exchange.fhir import bundle
from telehealth.reports.services import start_report
from tests.stack import client_for
from tests.telehealth.jobs import run_analysis
from tests.telehealth.samples import analysed


def exam(patient, pwv_m_s=6.5, *, hours_ago=0, scene=None, is_simulated=False, **options):
    audio = simulated_exam(
        rate_hz=16000, duration_s=15, pwv_m_s=pwv_m_s, scene=scene, seed=round(10 * hours_ago)
    )
    options = {"path_length_m": 0.55, "posture": "sitting", **options}
    known = {
        "is_simulated": is_simulated,
        "recorded_at": timezone.now() - timedelta(hours=hours_ago),
    }
    return analysed(patient, wav_bytes(audio), kind="aog", options=options, **known)


def page(user, recording):
    return " ".join(client_for(user).get(recording.get_absolute_url()).text.split())


def test_a_third_measurement_is_asked_for_and_the_median_is_reported(cast):
    cuff = {"systolic_mmhg": 150, "diastolic_mmhg": 90}
    first = exam(cast.patient, 6, hours_ago=0.3, **cuff)
    assert "Do measurement 2" in page(cast.patient, first)
    second = exam(cast.patient, 7.9, hours_ago=0.2, scene=Scene(movements=1))
    shown = page(cast.patient, second)
    assert "Measure a third time" in shown
    assert second.analysis.result["pwv_range"] == "may_be_above"
    assert second.analysis.result["pwv_range_words"] in html.unescape(shown)
    third = exam(cast.patient, 6.4)
    assert "Do measurement" not in page(cast.patient, third)
    median = f"median {third.analysis.result['pwv_m_s']:.1f} m/s"
    whole = f"The whole examination</a>: PWV {third.analysis.result['pwv_m_s']:.1f} m/s"
    assert whole in page(cast.cardiologist, first)
    assert "You measured 3 times in a row" in page(cast.patient, third)

    report = start_report(actor=cast.cardiologist, patient=cast.patient)
    report.recordings.set([first, second, third])
    report.plots = [f"{second.pk}:wave"]
    gathered = content.gather(report)
    exams = document(report, gathered, cast.cardiologist)["exams"]
    assert median in " ".join(exams[2]["notes"])
    assert exams[0]["figures"][-1]["text"] == "150/90"
    for row in gathered["exams"][1]["plots"][0]["rows"]:
        assert np.subtract(*np.percentile(row["values"], [90, 10])) > 100

    resources = [entry["resource"] for entry in bundle(cast.patient)["entry"]]
    (pressure,) = (one for one in resources if "component" in one)
    assert [one["valueQuantity"]["value"] for one in pressure["component"]] == [150, 90]
    assert "device" not in pressure


def test_the_papers_method_reaches_neither_the_patient_nor_the_trend(cast):
    made = exam(cast.patient)
    options = {**made.options, "method": "paper"}
    run_analysis(request_analysis(recording=made, actor=cast.cardiologist, options=options).pk)
    assert "Comparison only" in page(cast.cardiologist, made)
    assert "data-figure" not in page(cast.patient, made)
    (kept,) = (one.result for one in history.points_of(cast.patient.pk, cast.patient))
    assert kept.pwv_m_s == pytest.approx(6.5, abs=0.25)


def test_half_an_exam_is_called_that_and_the_necks_index_stays_out_of_the_trend(cast):
    made = exam(cast.patient, scene=Scene().off_artery(far=True))
    shown = page(cast.patient, made)
    assert "Only part of the exam worked" in shown
    assert "metres a second" not in shown
    picture = client_for(cast.patient).get(f"{made.get_absolute_url()}stages.svg")
    assert "The exam failed at" in picture.text
    (kept,) = (one.result for one in history.points_of(cast.patient.pk, cast.patient))
    (chart,) = (
        client_for(cast.patient).get(f"/patients/{cast.patient.pk}/arteries/").context["chart"]
    )
    assert (chart["pwv_m_s"], chart["aix_percent"]) == ([None], [None])
    assert kept.heart_rate_bpm == pytest.approx(68, abs=2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"path_length_m": 55}, "give 0.55"),
        ({"path_length_m": "nan"}, "path_length_m|metres"),
        ({"direct_length_m": 0.6}, "neck-femoral"),
        ({"tones_hz": [5000]}, "two tones"),
        ({"tones_hz": [5000, 10000]}, "harmonics"),
        ({"systolic_mmhg": 120}, "lower diastolic_mmhg"),
        ({"systolic_mmhg": 80, "diastolic_mmhg": 120}, "lower diastolic_mmhg"),
        ({"posture": "standing"}, "not a valid choice"),
    ],
)
def test_bad_options_are_refused_before_recording(cast, options, words):
    stream = {"kind": "aog", "rate_hz": 48000, "channels": 1, "options": options}
    answer = client_for(cast.patient).post("/api/v1/recordings/stream/", stream, "application/json")
    assert answer.status_code == 400
    assert any(each in answer.text for each in words.split("|"))
