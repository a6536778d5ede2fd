"""Sending a file from home: finding the form, a file sent twice, and one that cannot be read."""

import json

from telehealth.hardware.kit import save_kit
from tests.stack import client_for
from tests.telehealth.jobs import run_analysis
from tests.telehealth.recordings.test_api import post_file
from tests.telehealth.results import with_result
from tests.telehealth.samples import chest_wav


def test_a_patient_with_only_a_phone_can_send_a_file(cast):
    save_kit(patient=cast.patient, items=["phone"])
    client = client_for(cast.patient)
    assert 'href="/record/?file"' in client.get("/").text
    page = client.get("/record/?file").text
    assert 'value="chest" selected' in page
    assert "cannot work" not in page
    assert "cannot work" in client.get("/record/").text


def test_sending_a_file_again_does_not_change_its_place(cast):
    def send(**options):
        return post_file(client_for(cast.patient), chest_wav(), options=json.dumps(options))

    run_analysis(send(place="aortic").json()["analysis"]["id"])
    assert "for another place" in send(place="mitral").json()["file"][0]
    assert send().status_code == 200
    assert cast.patient.recordings.get().options == {"place": "aortic"}


def test_an_unreadable_file_leads_to_another_and_a_fault_of_ours_to_a_retry(cast):
    client = client_for(cast.patient)
    sent = post_file(client, chest_wav()[:2000]).json()
    run_analysis(sent["analysis"]["id"])
    page = client.get(f"/recordings/{sent['id']}/summary/").text
    assert ("Send another file" in page, "data-retry" in page) == (True, False)
    failed = with_result(cast.patient, {"status": "error", "message": "The server failed."})
    assert "data-retry" in client.get(f"/recordings/{failed.pk}/summary/").text
