import pytest

from telehealth.arteries.lengths import read_length_cm
from telehealth.arteries.models import Tape
from telehealth.audit.models import AuditEvent
from tests.stack import client_for


@pytest.mark.parametrize(
    ("text", "unit", "length_cm"),
    [
        ("72", "cm", 72),
        (" 72,5 ", "cm", 72.5),
        ("72.5\u00a0CM", "in", 72.5),
        ("７２．５", "cm", 72.5),
        ("28,5", "in", 72.39),
        ("28 1/2", "in", 72.39),
        ('28½"', "cm", 72.39),
        ("28-3/4 inches", "cm", 73.025),
        ("0,72 m", "cm", 72),
        ("725mm", "cm", 72.5),
    ],
)
def test_a_length_is_read_as_people_type_it(text, unit, length_cm):
    assert read_length_cm(text, site="wrist", unit=unit) == pytest.approx(length_cm, abs=0.01)


@pytest.mark.parametrize(
    ("text", "unit", "advice"),
    [
        ("28", "cm", "too short.*measured in inches"),
        ("72", "in", "too long.*measured in centimetres"),
        ("0.72", "cm", "type 0.72 m"),
        ("720", "cm", "type 720 mm"),
        ("7", "cm", "measure it again"),
        *((text, "cm", "one number") for text in ("", "-72", "nan", "7e1", "70 or 72", "28 1/0")),
    ],
)
def test_a_slip_says_what_to_correct(text, unit, advice):
    with pytest.raises(ValueError, match=advice):
        read_length_cm(text, site="wrist", unit=unit)


def put(user, patient, far, near, *, sites="neck-wrist", unit="cm"):
    typed = {"sites": sites, "unit": unit, "far": far, "near": near}
    return client_for(user).put(f"/api/v1/patients/{patient.pk}/tape/", typed, "application/json")


def test_lengths_are_remembered_across_pairs_and_people(cast):
    assert put(cast.patient, cast.patient, "72,5", "17").json()["path_length_m"] == 0.555
    put(cast.cardiologist, cast.patient, "50", "28", sites="wrist-ankle", unit="in")
    assert client_for(cast.patient).get(f"/api/v1/patients/{cast.patient.pk}/tape/").json() == {
        "sites": "wrist-ankle",
        "unit": "in",
        "lengths_cm": {"neck": 17, "wrist": 71.12, "ankle": 127},
        "path_length_m": 0.5588,
        "direct_length_m": None,
    }
    assert AuditEvent.objects.filter(action="tape.update").count() == 2


def test_neck_to_groin_takes_the_direct_length_and_never_those_from_the_breastbone(cast):
    stored = {"neck": 17, "groin": 47}
    Tape.objects.create(patient=cast.patient, sites="neck-femoral", lengths_cm=stored)
    client, path = client_for(cast.patient), f"/api/v1/patients/{cast.patient.pk}/tape/"
    assert client.get(path).json()["path_length_m"] is None
    assert "straight line" in put(cast.patient, cast.patient, "47", "17", sites="neck-femoral").text
    typed = {"sites": "neck-femoral", "unit": "cm"}
    assert "inches" in client.put(path, typed | {"direct": "24"}, "application/json").text
    saved = client.put(path, typed | {"direct": "60"}, "application/json").json()
    assert (saved["direct_length_m"], saved["path_length_m"]) == (0.6, 0.48)


def test_lengths_that_do_not_fit_together_change_nothing(cast):
    put(cast.patient, cast.patient, "72", "17")
    assert "do not fit together" in put(cast.patient, cast.patient, "46", "30").text
    assert set(put(cast.patient, cast.patient, "17", "72").json()) == {"far", "near"}
    assert cast.patient.tape.lengths_cm == {"wrist": 72, "neck": 17}


def test_strangers_find_nothing(cast):
    pages = ("/api/v1/patients/{}/tape/", "/patients/{}/arteries/", "/patients/{}/arteries/exam/")
    for stranger in (cast.other_patient, cast.other_cardiologist, cast.admin):
        assert put(stranger, cast.patient, "72", "17").status_code == 404
        for page in pages:
            assert client_for(stranger).get(page.format(cast.patient.pk)).status_code == 404
