import io
import zipfile
from datetime import timedelta

import numpy as np
import pytest
import soundfile
from django.utils import timezone

from ml.heart.findings import flags, statements
from signals.simulate.ear_pulse import simulate_ear_pulse
from signals.simulate.rhythms import fibrillating_intervals
from telehealth.heart.history import rhythm_weeks
from telehealth.recordings.results import loaded
from telehealth.reports import content, services
from tests.record_files import write_edf
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs
from tests.telehealth.reports.test_reports import pdf_text
from tests.telehealth.results import made_up, with_result
from tests.telehealth.samples import analysed, chest_wav, ear_wav

QUIET = {"murmur": "absent", "findings": [], "rhythm": "regular", "murmur_probability": 0.1}


@pytest.mark.parametrize(
    ("change", "expected_flags", "first"),
    [
        ({}, [], "No murmur heard"),
        ({"abnormal_probability": 0.99, "anomaly_score": 9}, [], "No murmur heard"),
        ({"murmur": "unknown", "murmur_reason": "Noisy."}, [], "Murmur not judged"),
        ({"murmur": "unknown", "murmur_probability": 0.6}, ["murmur"], "Murmur suspected"),
        ({"murmur": "present", "findings": ["diastolic_murmur"]}, ["murmur"], "Diastolic murmur"),
        ({"findings": ["s3"]}, ["S3"], "Third sound (S3)"),
        ({"findings": ["split_s2"]}, [], "Split S2"),
        ({"pauses": [{"start_s": 1, "end_s": 4}]}, ["pause"], "Pause of 3.0 s"),
        (
            {"rhythm": "possible_af", "rhythm_flags": ["fast", "irregular"]},
            ["possible atrial fibrillation", "fast rhythm"],
            "Possible atrial fibrillation: get an ECG",
        ),
    ],
)
def test_the_weightiest_finding_comes_first_and_flags(change, expected_flags, first):
    assert flags(made_up("chest", **QUIET | change)) == expected_flags
    assert statements(made_up("chest", **QUIET | change))[0].title == first


def test_a_low_score_of_release_1_rules_nothing_out():
    stored = {"kind": "chest", "status": "ok", "message": ""}
    (said,) = statements(loaded(stored | {"murmur_probability": 0.01, "rhythm_flags": []}))
    assert said.title == "Murmur not judged"
    assert flags(loaded(stored | {"murmur_probability": 0.7, "rhythm_flags": ["slow"]})) == [
        "murmur",
        "slow rhythm",
    ]


def test_fibrillation_is_told_to_the_cardiologist_alone_and_has_its_strip(cast):
    intervals_s = fibrillating_intervals(np.random.default_rng(5), 50, 0.7)
    recording = analysed(cast.patient, ear_wav(intervals_s), kind="ear")
    assert recording.analysis.is_flagged
    report = services.start_report(
        actor=cast.cardiologist, patient=cast.patient, recording=recording
    )
    report.conclusion, report.summary = "further_care", "Please come in."
    report.plots = [f"{recording.pk}:rhythm"]
    report.save()
    services.sign(report=report, fingerprint=content.fingerprint(content.gather(report)))
    for user, is_told in ((cast.cardiologist, True), (cast.patient, False)):
        for path in ("/", recording.get_absolute_url(), report.get_absolute_url()):
            assert (b"fibrillation" in client_for(user).get(path).content) is is_told
        text = pdf_text(user, report, keep_as="rhythm.pdf" if is_told else None)
        assert ("fibrillation" in text.lower()) is is_told
        assert "Interval between beats" in text


def test_a_pulse_alone_is_reported_with_no_heart_sounds(cast):
    beats_s = np.arange(0.4, 30, 0.9)
    pulse = simulate_ear_pulse(
        beats_s, np.full(len(beats_s), 0.32), 30_000, 1000, np.random.default_rng(0)
    )
    file = io.BytesIO()
    soundfile.write(file, 0.8 * pulse / abs(pulse).max(), 1000, format="WAV")
    recording = analysed(cast.patient, file.getvalue(), kind="ear")
    page = client_for(cast.cardiologist).get(recording.get_absolute_url()).content.decode()
    assert "Only the pulse is heard" in page
    report = services.start_report(
        actor=cast.cardiologist, patient=cast.patient, recording=recording
    )
    report.plots += [f"{recording.pk}:beat"]
    wave, beat = content.gather(report)["exams"][0]["plots"]
    assert (wave["marks"], beat["marks"]) == ([], [[0, "the pulse"]])


def test_the_record_shows_each_weeks_rhythm(cast):
    for weeks_ago, rhythm in [(0, "possible_af"), (2, "regular"), (3, None)]:
        made_at = timezone.now() - timedelta(weeks=weeks_ago)
        status = "ok" if rhythm else "poor_signal"
        with_result(cast.patient, {"status": status, "rhythm": rhythm}, recorded_at=made_at)
    weeks = rhythm_weeks(cast.patient)
    assert [[check.mark for check in week.checks] for week in weeks] == [["AF"], [], ["R"]]
    page = client_for(cast.cardiologist).get(f"/patients/{cast.patient.pk}/")
    assert b"Rhythm by week" in page.content


def test_an_uploaded_record_is_analysed_and_exported_by_its_chosen_signal(cast, tmp_path):
    sound, rate_hz = soundfile.read(io.BytesIO(chest_wav()))
    signals = [("ECG", np.sin(np.arange(2000)), 250), ("PCG", sound, rate_hz)]
    recording = analysed(cast.patient, write_edf(tmp_path / "a.edf", signals).read_bytes())
    assert recording.analysis.result["channel_names"] == ["ECG", "PCG"]
    client, address = client_for(cast.patient), f"/api/v1/recordings/{recording.pk}/"
    client.post(f"{address}analyse/", {"options": {"channel": ["pcg"]}}, "application/json")
    run_jobs("recordings.")
    result = client.get(address).json()["analysis"]["result"]
    assert result["heart_rate_bpm"] == pytest.approx(72, abs=2)
    exported, _ = soundfile.read(io.BytesIO(b"".join(client.get(f"{address}wav/"))))
    assert np.corrcoef(exported, sound)[0, 1] > 0.999
    assert zipfile.ZipFile(io.BytesIO(b"".join(client.get(f"{address}wfdb/")))).namelist()


def test_a_rhythm_check_asks_for_a_minute_and_a_short_recording_does_not_answer_it(cast):
    client_for(cast.cardiologist).post(
        f"/patients/{cast.patient.pk}/request/", {"kind": "ear:rhythm"}
    )
    asked, patient = cast.patient.exam_requests.get(), client_for(cast.patient)
    assert b"rhythm" in patient.get("/").content
    question = patient.post(asked.get_absolute_url(), {"symptoms": "none"}).url
    exam = patient.post(question, {"items": "plug_in_board"}, follow=True)
    assert exam.redirect_chain[-1][0] == "/record/?seconds=60"
    for beats, is_open in ((25, True), (72, False)):
        analysed(cast.patient, ear_wav([0.8] * beats), kind="ear")
        asked.refresh_from_db()
        assert asked.is_open is is_open
