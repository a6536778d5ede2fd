"""The preview that every import shares, and the files that were once misread."""

import io
import zipfile
from datetime import date, time

import openpyxl
import pytest
from django.urls import reverse

from devices.models import Unit
from telehealth.accounts.models import User
from telehealth.spreadsheets import Column, read_sheet
from telehealth.studies.models import Reference
from tests.telehealth.importing import Importing
from tests.telehealth.studies.samples import a_study, enrolled
from tests.telehealth.test_spreadsheets import problems, read, workbook


@pytest.fixture
def references(cast):
    study = a_study(cast)
    enrolled(study, cast.patient, pseudonym="P-CCCCCCC")
    path = reverse("study_import", args=[study.pk])
    return lambda data: Importing(
        cast.admin, path, data if isinstance(data, bytes) else data.encode()
    )


@pytest.mark.parametrize(
    ("value", "shape", "text"),
    [
        (1.1, "0.00", "1.10"),
        (1234, "000-000", "001-234"),
        (17, '"SN"0000', "SN0017"),
        (2, "\\v0.0#", "v2.0"),
    ],
)
def test_text_is_what_the_cell_shows_and_a_number_is_what_it_holds(value, shape, text):
    data = workbook(["name", "pwv_m_s"], [value, 7.256], formats=[("A2", shape), ("B2", "0.0")])
    assert read(data) == [(text, 7.256, None)]


@pytest.mark.parametrize(
    ("encoding", "name"), [("gb18030", "华为 Buds"), ("cp932", "ソニーWF"), ("cp1251", "Набор А")]
)
def test_each_encoding_is_offered_with_how_it_reads(cast, encoding, name):
    page = Importing(
        cast.admin, "/devices/import/", f"model,serial,kind\n{name},S0,earphones".encode(encoding)
    )
    assert f": {name}</option>" in page.text
    page.choose(encoding=encoding).confirm()
    assert Unit.objects.get().model.name == name


def test_another_sheet_is_named_and_can_be_chosen(references):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, pwv in ((book.active, 7), (book.create_sheet("April"), 8)):
        sheet.append(["participant", "date", "PWV", *(["time"] if pwv == 7 else [])])
        sheet.append(["P-CCCCCCC", 45727, pwv])
    book.save(file)
    page = references(file.getvalue())
    assert "and not “April”" in page.text
    page.choose(sheet="April").confirm()
    assert list(Reference.objects.values_list("date", "pwv_m_s")) == [(date(2025, 3, 11), 8)]


def test_the_person_settles_dates_and_columns_and_gets_only_what_they_saw(references):
    page = references(
        "participant,date,cfPWV,AIx@75,HR\nP-CCCCCCC,25/03/11,7.2,20,60\nP-CCCCCCC,25/03/12,,,"
    )
    assert "could be 25 March 2011 or 11 March 2025" in page.problems
    page.choose(date_order="ymd")
    assert "left out: cfPWV, AIx@75" in page.text
    assert "passed over: 3" in page.text
    assert "nothing was imported" in page.confirm(column_2="pwv_m_s").text
    page.choose(column_2="pwv_m_s", column_3="aix_percent").confirm()
    assert list(Reference.objects.values_list("date", "pwv_m_s", "aix_percent")) == [
        (date(2025, 3, 11), 7.2, 20)
    ]


def test_rows_of_units_and_totals(references):
    page = references(
        "participant;date;PWV\n;dd.mm.yyyy;cm/s\nP-CCCCCCC;13.03.2025 9.30;720\nMean;;720"
    )
    assert "as a row of totals" in page.text
    page.confirm()
    assert list(Reference.objects.values_list("time", "pwv_m_s")) == [(time(9, 30), 7.2)]


def test_full_width_digits_and_a_trailing_minus():
    assert [row[1] for row in read("name;pwv_m_s\nA;７．２５\nB;4.5-")] == [7.25, -4.5]


def test_times_of_day():
    sheet = read_sheet(b"at\n9.30\n14h30\n14h\n9 am\n0930\n0.395833\n9.3\n0.50", [Column("at")])
    wanted = [time(9, 30), time(14, 30), time(14), time(9), time(9, 30), time(9, 30), None, None]
    assert [row.time("at") for row in sheet.rows] == wanted


def test_a_wide_row_is_refused_by_its_limit_and_empty_cells_are_not():
    assert len(read("name" + "," * 16_000 + "\nA" * 19_000)) == 19_000
    assert "200 columns" in problems("name\nA" + ",x" * 300)[0]
    source, wide = zipfile.ZipFile(io.BytesIO(workbook(["name"], ["A"]))), io.BytesIO()
    with zipfile.ZipFile(wide, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(
                name, source.read(name).replace(b"</row>", b"<c/>" * 300_000 + b"</row>")
            )
    assert "200 columns" in problems(wide.getvalue())[0]


def test_a_patient_list_under_headers_of_its_own(cast, mailoutbox):
    rows = "Nombre;Correo;Nacimiento;Médico\n"
    rows += "Test Nueva;n@test.example;13/02/48;cardiologist@test.example\n"
    rows += (
        "Nueva, Test;m@test.example;13/02/1948;\nTest Patient;patient@test.example;01/03/1950;\n"
    )
    page = Importing(cast.admin, "/people/import/", rows.encode())
    columns = {
        f"column_{at}": key
        for at, key in enumerate(("name", "email", "birth_date", "cardiologist"))
    }
    assert "but may be Test Nueva (born 13 February 1948" in page.choose(**columns).text
    assert "This field is required" in page.confirm().text
    assert "2 added, 1 changed" in page.confirm(row_3="different").text
    assert User.objects.get(pk=cast.patient.pk).birth_date == date(1950, 3, 1)
    assert cast.cardiologist.care_given.count() == 2

    rows = "name,email,dob\nTest Patient,patient@test.example,1950-01-03\n"
    rows += "Test Old,o@test.example,3 Mar 24"
    found = Importing(cast.admin, "/people/import/", rows.encode()).problems
    assert "this patient has 1950-03-01" in found
    assert "could be in 1924 or 2024" in found
