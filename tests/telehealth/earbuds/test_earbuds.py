from datetime import timedelta

import numpy as np
import pytest
from django.core.files.base import ContentFile
from django.utils import timezone

from ml.core import wording
from signals.audio import Audio
from telehealth.audit.models import AuditEvent
from telehealth.core.wav import wav_bytes
from telehealth.earbuds import demo, earprints, fitting, teaching
from telehealth.earbuds.models import EarprintConsent, EarprintTemplate, FitCheck, TaughtGesture
from telehealth.earbuds.wearers import checks_fit, wearer_of
from tests.stack import client_for
from tests.telehealth.earbuds.wearing import (
    LOOSE,
    OUT,
    SEALED,
    SOMEONE_ELSE,
    acted,
    lend_earbuds,
    probed,
    teach,
)
from tests.telehealth.samples import analysed, uploaded


def send(user, path, **fields):
    for name, value in list(fields.items()):
        if isinstance(value, Audio):
            fields[name] = ContentFile(value.samples.T.astype("<f4").tobytes(), name="sound")
            fields = {"rate_hz": value.rate_hz, "channels": len(value.samples)} | fields
    return client_for(user).post(f"/api/v1/earbuds/{path}/", fields)


def enrolled(patient):
    earprints.give_consent(patient=patient)
    fitting.enrol_wearing(patient=patient, audio=probed())


def test_a_check_names_the_ear_and_keeps_no_treble(cast):
    check = send(cast.patient, "fit", sound=probed(LOOSE, SEALED)).json()
    assert (check["seal"], check["same_wearer"]) == ("leaky", None)
    assert "left earbud is loose" in check["message"]
    assert max(FitCheck.objects.get().plots["left"]["frequency_hz"]) <= 2000

    check = send(cast.patient, "fit", sound=probed(snr_db=-40)).json()
    assert (check["status"], check["seal"]) == ("poor_signal", None)
    assert str(FitCheck.objects.get().pk) == check["id"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(80_001), "middle of a sample"),
        (bytes(80), "must last"),
        (bytes(8 * 8000 * 31), "must last"),
        (np.full(20_000, np.nan, "<f4").tobytes(), "not float32"),
    ],
    ids=["ragged", "short", "long", "nan"],
)
def test_malformed_sound_is_refused_with_its_cause(cast, content, cause):
    sound = ContentFile(content, name="sound")
    response = send(cast.patient, "fit", sound=sound, rate_hz=8000, channels=2)
    assert response.status_code == 400
    assert cause in response.json()["sound"][0]


def test_only_patients_have_earbuds(cast):
    for user in (cast.cardiologist, cast.admin):
        assert send(user, "fit").status_code == 403
        for page in ("", "calibration/", "earprint/", "gestures/"):
            assert client_for(user).get(f"/earbuds/{page}").status_code == 403
    assert send(None, "fit").status_code == 401


def test_lent_earbuds_turn_the_check_on_until_the_patient_turns_it_off(cast):
    lend_earbuds(cast.patient, is_virtual=True)
    assert not checks_fit(cast.patient)
    lend_earbuds(cast.patient)
    client = client_for(cast.patient)
    assert "data-checks-fit" in client.get("/record/").content.decode()
    client.post("/earbuds/", {})
    assert "data-checks-fit" not in client.get("/record/").content.decode()


def test_the_demo_recording_shows_its_fit_check(cast):
    demo.add_demo(cast.patient, cast.cardiologist)
    page = client_for(cast.cardiologist).get(cast.patient.recordings.get().get_absolute_url())
    assert "Earbud fit before the recording" in page.content.decode()


def test_calibration_adds_depth_and_eta_until_it_is_removed(cast):
    fits = {"barely_in": probed(OUT, OUT), "half_in": probed(0.33, 0.33), "fully_in": probed(1, 1)}
    assert send(cast.patient, "calibration", **fits).status_code == 204
    left, right = fitting.check_fit(patient=cast.patient, audio=probed(0.8, 0.2)).ears
    assert 0.9 < left["depth_ratio"] < 1
    assert -1 < right["eta"] < 0

    refused = send(cast.patient, "calibration", **dict.fromkeys(fits, probed()))
    assert "too much alike" in refused.content.decode()
    assert wearer_of(cast.patient).calibrations
    client_for(cast.patient).post("/earbuds/calibration/", {"forget": ""})
    assert fitting.check_fit(patient=cast.patient, audio=probed()).ears[0]["depth_ratio"] is None


def test_an_earprint_needs_consent_and_one_wearer(cast):
    def refusal(audio):
        response = send(cast.patient, "earprint", sound=audio)
        assert response.status_code == 400
        return response.content.decode()

    client_for(cast.patient).post("/earbuds/earprint/", {})
    assert "consent" in refusal(probed())
    client_for(cast.patient).post("/earbuds/earprint/", {"consent": "on"})
    assert "not in the ear" in refusal(probed(OUT, SEALED))
    assert "high tones" in refusal(probed().resampled(8000))
    assert send(cast.patient, "earprint", sound=probed()).json() == {"wearings": 1}
    assert "do not match" in refusal(probed(person=SOMEONE_ELSE))


def test_deleting_an_earprint_erases_it_and_no_one_elses(cast):
    enrolled(cast.patient)
    enrolled(cast.other_patient)
    client_for(cast.patient).post("/earbuds/earprint/", {"delete": ""})
    assert EarprintTemplate.objects.get().consent.patient == cast.other_patient
    assert EarprintConsent.objects.get(patient=cast.patient).withdrawn_at
    assert AuditEvent.objects.filter(action="earprint.delete", actor=cast.patient).exists()
    stranger = probed(person=SOMEONE_ELSE)
    assert fitting.check_fit(patient=cast.patient, audio=stranger).same_wearer is None


def test_no_one_is_doubted_in_a_wearing_state_that_was_never_enrolled(cast):
    enrolled(cast.patient)
    check = fitting.check_fit(patient=cast.patient, audio=probed(0.27, 0.27, person=SOMEONE_ELSE))
    assert (check.seal, check.same_wearer) == ("leaky", None)


def test_a_doubtful_check_warns_in_the_result_and_on_the_page(cast):
    enrolled(cast.patient)
    check = fitting.check_fit(
        patient=cast.patient, audio=probed(SEALED, LOOSE, person=SOMEONE_ELSE)
    )
    recording = analysed(cast.patient, capture={"fit_check": str(check.pk)})
    first, second, *_ = recording.analysis.result["warnings"]
    assert first == wording.SOMEONE_ELSE
    assert "loose" in second
    page = client_for(cast.cardiologist).get(recording.get_absolute_url())
    assert "<strong>This recording may be someone else's" in page.content.decode()


@pytest.mark.parametrize("fault", ["another patient's", "stale", "malformed"])
def test_a_recording_takes_up_only_its_patients_fresh_check(cast, fault):
    check = FitCheck.objects.create(
        patient=cast.other_patient if fault == "another patient's" else cast.patient,
        created_at=timezone.now() - timedelta(hours=fault == "stale"),
    )
    uploaded(cast.patient, capture={"fit_check": [3] if fault == "malformed" else str(check.pk)})
    assert FitCheck.objects.get().recording is None


def test_an_uploaded_recording_of_the_probe_is_summarised(cast):
    recording = analysed(cast.patient, wav_bytes(probed(SEALED, OUT)), kind="fit")
    page = client_for(cast.patient).get(recording.get_absolute_url())
    assert "The right earbud is not in the ear" in page.content.decode()


def test_gestures_are_taught_assigned_and_forgotten(cast):
    def heard():
        sound = acted("talk", "tap-left", "slide-chin", seed=7)
        answer = send(cast.patient, "gestures/recognise", sound=sound).json()
        return [(gesture["name"], gesture["action"]) for gesture in answer]

    early = send(cast.patient, "gestures/teach", name="tap-left", sound=acted("tap-left"))
    assert "everyday sounds first" in early.content.decode()
    teach(cast.patient, "tap-left", "slide-chin")
    few = send(cast.patient, "gestures/teach", name="tap-left", sound=acted("tap-left", None))
    assert "heard 1 of the 5 times" in few.content.decode()
    assert heard() == [("tap-left", "start"), ("slide-chin", "stop")]

    client = client_for(cast.patient)
    client.post("/earbuds/gestures/", {"name": "tap-left", "action": "mark"})
    client.post("/earbuds/gestures/", {"name": "tap-left", "action": "dance"})
    client.post("/earbuds/gestures/", {"name": "slide-chin", "forget": ""})
    assert teaching.actions_of(cast.patient) == {"tap-left": "mark"}
    assert wearer_of(cast.patient).gesture_forest["labels"] == ["none", "tap-left"]

    client.post("/earbuds/gestures/", {"forget_all": ""})
    assert not TaughtGesture.objects.exists()
    assert send(cast.patient, "gestures/recognise", sound=acted(None)).status_code == 400
