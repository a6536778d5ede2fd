"""A chest recording that a phone made, and the pages that begin with what happens next."""

import pytest

from ml.heart.wording import PHONE_UNTRIED
from telehealth.desk.timeline import trends
from telehealth.recordings.circumstances import context_of
from telehealth.reports.exchange import fhir
from tests.stack import client_for
from tests.telehealth.reporting import signed
from tests.telehealth.results import days_ago, with_result
from tests.telehealth.samples import analysed, chest_wav

BY_PHONE = {"capture": {"sensor": "phone"}, "options": {"place": "erb"}}


def test_a_phone_is_named_everywhere_and_rules_out_no_murmur(cast):
    by_phone = analysed(cast.patient, chest_wav(), recorded_at=days_ago(1), **BY_PHONE)
    other = analysed(cast.patient, chest_wav(1), capture={"sensor": "stethoscope"})
    result = by_phone.analysis.result
    assert (result["sensor"], result["murmur"]) == ("phone", "unknown")
    assert PHONE_UNTRIED in result["warnings"]
    assert [other.analysis.result[key] for key in ("sensor", "murmur")] == ["stethoscope", "absent"]
    page = client_for(cast.cardiologist).get(by_phone.get_absolute_url()).text
    assert ("Heart sound (phone)" in page, "No murmur heard" in page) == (True, False)
    drawn = trends(cast.patient)
    assert [drawn["sources"][one["source"]] for one in drawn["points"]] == ["Phone", "Stethoscope"]
    resources = [entry["resource"] for entry in fhir.bundle(cast.patient)["entry"]]
    devices = {one["type"]["text"] for one in resources if one["resourceType"] == "Device"}
    assert devices == {"Phone", "Stethoscope"}

    report = signed(cast.cardiologist, cast.patient, recording=by_phone)
    page = client_for(cast.patient).get(report.get_absolute_url()).text
    assert "Heart sound (phone)" in page
    assert page.index("What happens next") < page.index("You need more") < page.index("come in")


def test_a_murmur_that_a_phone_hears_stands(cast):
    heard = analysed(cast.patient, chest_wav(murmur="holosystolic"), **BY_PHONE)
    assert (heard.analysis.result["murmur"], heard.analysis.is_flagged) == ("present", True)


@pytest.mark.parametrize("sensor", ["spoon", ["phone"], {"a": 1}, None])
def test_an_unknown_sensor_is_not_named(cast, sensor):
    for days in range(2):
        recording = with_result(
            cast.patient, recorded_at=days_ago(days), capture={"sensor": sensor}
        )
    assert context_of(recording.analysis).sensor is None
    assert {point["source"] for point in trends(cast.patient)["points"]} == {"chest"}


def test_a_patients_examination_begins_with_the_next_step_or_the_danger(cast):
    client, first = client_for(cast.patient), with_result(cast.patient, **BY_PHONE)
    examination = first.examination.get_absolute_url()
    for path in (first.get_absolute_url(), examination):
        page = client.get(path).text
        assert page.index("No doctor has looked") < page.index("beats a minute")
    assert client.post(examination, {"action": "read"}).status_code == 403
    with_result(cast.patient, {"heart_rate_bpm": 25}, **BY_PHONE)
    page = client.get(examination).text
    assert ("attention today" in page, "What happens next" in page) == (True, False)
