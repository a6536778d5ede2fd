import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from devices.models import Calibration, Unit
from devices.virtual.circuit import Circuit, SoundCard
from devices.virtual.plug_in_board import simulate_matching
from telehealth.audit.models import AuditEvent
from telehealth.hardware import policy, services
from telehealth.hardware.demo import add_demo
from telehealth.hardware.models import DeviceUse
from telehealth.recordings.models import Analysis, Recording
from tests.stack import client_for
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.results import with_result
from tests.telehealth.samples import chest_wav, uploaded


def stream(client, path="/api/v1/recordings/stream/", **more):
    body = {"kind": "ear", "rate_hz": 8000, "channels": 1} | more
    return client.post(path, body, content_type="application/json")


def device_client(unit):
    return Client(
        headers={"Authorization": f"Bearer {services.create_token(actor=None, unit=unit)}"}
    )


def test_a_patient_is_offered_the_exams_of_their_working_devices(cast):
    def home():
        return client_for(cast.patient).get("/").text

    assert policy.exams_for(cast.patient) == {"ear", "aog"}
    assert ("Record my heart" in home(), "stethoscope" in home()) == (True, False)
    stethoscope = unit_of("stethoscope", cast.patient)
    assert ("Record my heart" in home(), "stethoscope" in home()) == (False, True)
    unit_of("anc_earbuds", cast.patient)
    assert policy.exams_for(cast.patient) == {"chest", "ear", "fit"}
    Unit.objects.filter(pk=stethoscope.pk).update(status="in_repair")
    assert policy.exams_for(cast.patient) == {"ear", "fit"}


def test_a_recording_names_its_device_and_settings(cast):
    unit = unit_of("plug_in_board", cast.patient, firmware="0.9")
    patient = client_for(cast.patient)

    def made(**more):
        return Recording.objects.get(pk=stream(patient, **more).json()["id"])

    assert (made().device_use.unit, made().device_use.firmware) == (unit, "0.9")
    assert not hasattr(made(capture={"device": None}), "device_use")
    assert not hasattr(uploaded(cast.patient, kind="ear"), "device_use")
    named = made(capture={"device": str(unit.pk), "firmware": "1.0", "impedance_tap": 17})
    page = client_for(cast.cardiologist).get(named.get_absolute_url()).text
    assert "Test plug in board S1, firmware 1.0" in page
    assert "impedance tap: 17" in page
    virtual = unit_of("anc_earbuds", cast.patient, is_virtual=True)
    assert made(capture={"device": str(virtual.pk)}).is_simulated


def test_a_device_that_is_not_theirs_or_cannot_do_the_exam_is_refused(cast):
    own, spare = unit_of("stethoscope", cast.patient), unit_of("earphones")
    others = unit_of("earphones", cast.other_patient, serial="S2")
    for device, cause in ((own.pk, "cannot do"), (spare.pk, "not lent"), ([1], "not lent")):
        assert cause in stream(client_for(cast.patient), capture={"device": device}).text
    assert not Recording.objects.exists()
    doctor = client_for(cast.cardiologist)
    for unit, status in ((spare, 201), (others, 400)):
        answer = stream(doctor, patient=cast.patient.pk, capture={"device": unit.pk})
        assert answer.status_code == status


def test_an_admin_adds_lends_and_takes_back_and_the_history_stays(cast):
    admin = client_for(cast.admin)
    model = {"name": "Scope", "kind": "stethoscope", "channels": 4}
    assert admin.post("/devices/models/new/", model).status_code == 302
    assert "has this name" in admin.post("/devices/models/new/", model | {"name": "SCOPE"}).text
    (choice,) = admin.get("/devices/new/").context["form"].fields["model"].queryset
    assert choice.exams == ["chest"]
    fields = {"model": choice.pk, "serial": "a1", "status": "in_service"}
    address = admin.post("/devices/new/", fields).url
    assert "has this serial" in admin.post("/devices/new/", fields | {"serial": "A1"}).text

    def lend(person):
        return admin.post(f"{address}lend/", {"holder": person.pk}, follow=True).text

    assert "Only a patient or a cardiologist" in lend(cast.admin)
    assert "now has this unit" in lend(cast.patient)
    assert "Take it back first" in lend(cast.other_patient)
    admin.post(f"{address}return/")
    assert "Test Patient: " in lend(cast.other_patient)
    audited = AuditEvent.objects.filter(patient=cast.patient, action__startswith="device.")
    assert {event.action for event in audited} == {"device.lend", "device.return"}
    assert "Test Patient" not in client_for(cast.other_cardiologist).get(address).text


def test_only_an_admin_changes_it_and_strangers_see_nothing(cast):
    unit = unit_of("plug_in_board", cast.patient)
    address = unit.get_absolute_url()
    for stranger in map(client_for, (cast.other_patient, cast.other_cardiologist)):
        for path in (address, f"{address}match/", f"/api/v1{address}"):
            assert stranger.get(path).status_code == 404
        assert "S1</a>" not in stranger.get("/devices/").text
    for near in map(client_for, (cast.patient, cast.cardiologist)):
        assert near.get("/api/v1/devices/?serial=s1").json()["count"] == 1
        for path in ("edit/", "lend/", "return/", "tokens/"):
            assert near.post(address + path).status_code == 403
        for path in ("new/", "import/", "export/", "models/", "models/new/"):
            assert near.get(f"/devices/{path}").status_code == 403


def test_the_share_of_poor_recordings_costs_no_query_a_unit(cast, django_assert_max_num_queries):
    unit = unit_of("stethoscope", cast.patient)
    for seed, status in enumerate(
        ["ok", "ok", "poor_signal", "poor_signal", "poor_signal", "error"]
    ):
        made = uploaded(cast.patient, chest_wav(seed, 4), capture={"device": str(unit.pk)})
        Analysis.objects.filter(recording=made).update(status=status)
    for number in range(20):
        unit_of("earphones", cast.other_patient, serial=f"E{number}")
    admin = client_for(cast.admin)
    with django_assert_max_num_queries(15):
        page = admin.get("/devices/").text
    assert "60% (3 of 5)" in page
    assert page.count("Check this unit") == 1


def test_a_unit_that_hears_worse_than_its_like_stands_out(cast):
    for serial, figures_db in {"A": [14, 15], "B": [12, None, 13, 30], "C": [4, 5, 19]}.items():
        unit = unit_of("plug_in_board", serial=serial)
        for figure_db in figures_db:
            made = with_result(cast.patient, {"heart_over_noise_db": figure_db}, kind="ear")
            DeviceUse.objects.create(recording=made, unit=unit)
    admin = client_for(cast.admin)
    page = admin.get("/devices/").text
    assert ">13 dB" in page
    assert page.count("Others of its model") == 1
    own = admin.get(unit.get_absolute_url()).text
    assert '5 dB <span class="badge warning">Others of its model: 14 dB' in own


def test_a_device_token_adds_recordings_for_the_holder_and_reads_nothing(cast):
    unit = unit_of("stethoscope")
    device = device_client(unit)
    assert "not lent" in device.get("/api/v1/device/").text
    services.lend(actor=None, unit=unit, holder=cast.patient)
    assert device.get("/api/v1/device/").json()["serial"] == "S1"
    upload = {"kind": "chest", "file": SimpleUploadedFile("a.wav", chest_wav())}
    answer = device.post("/api/v1/device/recordings/", upload)
    recording = cast.patient.recordings.get()
    assert (answer.json(), recording.device_use.unit) == ({"id": str(recording.pk)}, unit)
    path = "/api/v1/device/recordings/stream/"
    assert stream(device, path, kind="chest", patient=cast.other_patient.pk).status_code == 400
    assert device.get(f"/api/v1/recordings/{recording.pk}/").status_code == 401
    assert client_for(cast.patient).get("/api/v1/device/").status_code == 401


@pytest.mark.parametrize("how", ["revoked", "returned", "lost"])
def test_a_token_stays_dead(cast, how):
    unit = unit_of("earphones", cast.patient)
    device, admin, address = device_client(unit), client_for(cast.admin), unit.get_absolute_url()
    if how == "revoked":
        admin.post(f"{address}tokens/{unit.tokens.get().pk}/revoke/")
    elif how == "returned":
        admin.post(f"{address}return/")
        services.lend(actor=None, unit=unit, holder=cast.other_patient)
    else:
        for status in ("lost", "in_service"):
            admin.post(
                f"{address}edit/", {"model": unit.model_id, "serial": "S1", "status": status}
            )
    assert "revoked" in device.get("/api/v1/device/").text


def test_a_match_is_kept_for_its_unit_and_computer(cast):
    unit, circuit = unit_of("plug_in_board", cast.patient), Circuit(earphone_ohm=250)
    patient = client_for(cast.patient)

    def match(pcm):
        fields = {"computer": "laptop", "rate_hz": 48_000, "channels": 1}
        sound = SimpleUploadedFile("sweep", pcm)
        return patient.post(f"/api/v1/devices/{unit.pk}/match/", fields | {"sound": sound})

    pcm = simulate_matching(circuit, SoundCard(), seed=0).samples.tobytes()
    for bad, cause in ((pcm[:-1], "whole"), (pcm[:400], "stopped"), (b"\xff" * 8, "not numbers")):
        assert cause in match(bad).text
    assert not Calibration.objects.exists()
    assert circuit.loss_db(match(pcm).json()["values"]["tap"]) < 1
    for client, computer, count in (
        (patient, "laptop", 1),
        (patient, "tablet", 0),
        (client_for(cast.other_patient), "laptop", 0),
    ):
        found = client.get("/api/v1/calibrations/", {"device": unit.pk, "computer": computer})
        assert found.json()["count"] == count


def test_the_demo_patient_can_try_every_exam(cast):
    for _ in range(2):
        add_demo(cast.patient, cast.cardiologist)
    assert policy.exams_for(cast.patient) == {"ear", "chest", "aog", "fit"}
    assert Unit.objects.filter(is_virtual=True).count() == 3
    with pytest.raises(ValidationError):
        services.lend(actor=None, unit=Unit.objects.first(), holder=cast.other_patient)
