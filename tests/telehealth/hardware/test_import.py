from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from devices.models import DeviceModel, Unit
from telehealth.hardware import importing, policy
from telehealth.spreadsheets import SpreadsheetError, read_sheet, write_csv
from tests.stack import client_for
from tests.telehealth.hardware.samples import unit_of

STOCK = """Stock list;;

Model;Serial No.;Kind;Impedance (Ω);Exams;Purchase date;Lent to
Bud <b>2</b>;007;ANC earbuds;16,5 Ω;ear and fit;13.01.2025;Patient@Test.Example
bud <b>2</b>;008;;;;02.01.2025;
"""


def preview(client, text, **options):
    file = SimpleUploadedFile("stock.csv", text.encode("utf-16"))
    return client.post("/devices/import/", {"file": file, **options})


def confirm(client, shown):
    fields = {"upload": shown.context["upload"], "fingerprint": shown.context["plan"].fingerprint}
    return client.post("/devices/import/", fields, follow=True)


def plan_of(data):
    return importing.plan_import(read_sheet(data, importing.COLUMNS))


def test_nothing_is_saved_until_the_preview_is_confirmed_once(cast):
    admin = client_for(cast.admin)
    shown = preview(admin, STOCK)
    assert "2 will be added and 0 changed" in shown.text
    assert "<b>2" not in shown.text
    assert not DeviceModel.objects.exists()
    assert "2 added, 0 changed" in confirm(admin, shown).text
    first, second = Unit.objects.all()
    assert (first.serial, first.model.impedance_ohm) == ("007", 16.5)
    assert (second.model, second.acquired_on) == (first.model, date(2025, 1, 2))
    assert list(policy.held_units(cast.patient)) == [first]
    assert "has been imported" in confirm(admin, shown).text

    update = preview(admin, "model,serial,status,acquired\nBud <b>2</b>,008,In repair,")
    assert "status in repair (was in service)" in update.text
    confirm(admin, update)
    second.refresh_from_db()
    assert (second.status, second.acquired_on) == ("in_repair", date(2025, 1, 2))


def test_a_registry_that_changed_meanwhile_is_previewed_again(cast):
    admin, model = client_for(cast.admin), unit_of("earphones").model
    shown = preview(admin, "model,serial,firmware\nTest earphones,S2,2.0")
    unit = Unit.objects.create(model=model, serial="s2", firmware="3.0")
    assert "firmware 2.0 (was 3.0)" in confirm(admin, shown).text
    unit.refresh_from_db()
    assert unit.firmware == "3.0"


def test_every_fault_is_named_and_the_good_rows_wait_too(cast):
    unit_of("earphones", cast.patient)
    rows = """model,serial,kind,channels,holder,acquired_on
Test earphones,good,,,,
Test earphones,GOOD,,,,
Test earphones,S1,,,other_patient@test.example,
Test earphones,S5,stethoscope,9,,
Novel,1.23457E+15,,,nobody@test.example,01/02/2025
"""
    problems = preview(client_for(cast.admin), rows).context["problems"]
    expected = [
        "Row 3, column B (serial): the same unit is in row 2",
        "Row 4, column E (holder): Test Patient has this unit",
        "Row 5, column C (kind): Test earphones already has earphones",
        "Row 5, column D (channels): “9” is not between 1 and 8",
        "Row 6, column B (serial): the spreadsheet rounded it",
        "Row 6, column C (kind): Novel is a new model",
        "Row 6, column E (holder): no patient or cardiologist",
        "Row 6, column F (acquired_on): “01/02/2025” could be 1 February or 2 January",
    ]
    assert [
        found[: len(start)] for found, start in zip(problems, expected, strict=True)
    ] == expected
    assert Unit.objects.count() == 1


CELL = st.text("aZ09 =+-@'\",;é李\t", max_size=6) | st.sampled_from(["A", "a", "#REF!"])


@seed(6)
@settings(
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["Scope", " scope", "=Bud"]),
            CELL,
            CELL,
            st.sampled_from(["", "", "lost", "In service"]),
            st.sampled_from(["", "", "", "patient@test.example"]),
            st.none() | st.dates(date(1990, 1, 1), date(2030, 1, 1)),
            st.just("stethoscope"),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_a_file_is_refused_by_row_or_imports_once_and_exports_unchanged(cast, rows):
    data = write_csv(["model", "serial", "firmware", "status", "holder", "acquired", "kind"], rows)
    with transaction.atomic():
        try:
            importing.apply_import(actor=cast.admin, plan=plan_of(data))
            refusals = []
        except SpreadsheetError as error:
            refusals = error.messages
        assert all(message.startswith("Row ") for message in refusals)
        assert Unit.objects.count() == (0 if refusals else len(rows))
        for again in () if refusals else (data, importing.export_units(Unit.objects.all())):
            plan = plan_of(again)
            assert (plan.added, plan.changed, plan.new_models) == ([], [], [])
        transaction.set_rollback(True)
