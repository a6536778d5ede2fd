import contextlib
import csv
import io
from datetime import date, datetime, time

import openpyxl
import pytest
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.db import transaction
from django.urls import reverse
from hypothesis import HealthCheck, given, seed
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from telehealth.spreadsheets import read_sheet
from telehealth.studies import enrolment
from telehealth.studies.importing import COLUMNS, Imported, import_references
from telehealth.studies.models import Reference
from tests.telehealth.importing import Importing
from tests.telehealth.samples import chest_wav
from tests.telehealth.studies.samples import a_study, an_exam, enrolled

fuzzing = hypothesis_settings(
    max_examples=30, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


@pytest.fixture
def study(cast):
    study = a_study(cast, time_zone="Europe/Berlin")
    enrolled(study, cast.patient, pseudonym="P-CCCCCCC")
    enrolled(study, cast.other_patient, pseudonym="P-DDDDDDD")
    return study


def load(study, content, *, date_order="", encoding="", **options):
    data = content if isinstance(content, bytes) else content.encode()
    sheet = read_sheet(data, COLUMNS, date_order=date_order, encoding=encoding)
    return import_references(actor=None, study=study, sheet=sheet, **options)


def stored(*fields):
    rows = Reference.objects.order_by("participant__pseudonym", "date", "time")
    return list(rows.values_list(*fields))


def refusal(study, content, **options):
    before = stored()
    with pytest.raises(ValidationError) as error:
        load(study, content, **options)
    assert stored() == before
    return "\n".join(error.value.messages)


def test_a_german_excel_csv_goes_in_through_the_page(study, cast):
    content = (
        "Gefäßlabor;;\r\n\r\n Pseudonym ;DATE;PWV (m/s);AIx (%);Position;Device;Notiz\r\n"
        "p-ccccccc;13.03.2025 09:30;14,25;31 %;Supine;Hörer;x\r\n;;\r\n"
        "P-DDDDDDD;02.03.2025;12,5;n/a;;;\r\n"
    )
    page = Importing(cast.admin, reverse("study_import", args=[study.pk]), content.encode("cp1252"))
    assert "left out: Notiz" in page.choose(is_brachial_ankle="on", encoding="cp1252").text
    assert not stored()
    assert "2 new" in page.confirm().text
    assert stored("date", "time", "pwv_m_s", "aix_percent", "posture", "device") == [
        (date(2025, 3, 13), time(9, 30), 14.25, 31, "lying", "Hörer"),
        (date(2025, 3, 2), None, 12.5, None, "", ""),
    ]
    assert Reference.objects.earliest("date").comparable("pwv_m_s") == pytest.approx(7)


def test_a_workbook_with_real_dates_percentages_and_a_brachial_ankle_column(study):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Participant", "Date", "Time", "baPWV (cm/s)", "AIx"])
    book.active.append(["P-CCCCCCC", datetime(2025, 3, 2), time(14, 5), 1450, 0.28])
    book.active["E2"].number_format = "0%"
    book.save(file)
    load(study, file.getvalue())
    assert stored("date", "time", "pwv_m_s", "is_brachial_ankle", "aix_percent") == [
        (date(2025, 3, 2), time(14, 5), 14.5, True, 28)
    ]


def test_a_time_with_an_offset_is_moved_to_the_studys_clock(study):
    load(study, "participant,date,hr\nP-CCCCCCC,2025-03-02T23:30:00Z,70\n")
    assert stored("date", "time") == [(date(2025, 3, 3), time(0, 30))]


def test_every_bad_cell_is_named_and_nothing_is_imported(study, cast):
    enrolment.withdraw(actor=cast.admin, participant=cast.other_patient.participations.get())
    problems = refusal(
        study,
        "participant,date,pwv,finding\n"
        "P-CCCCCCC,2025-03-02,7,normal\n"
        "P-CCCCCCC,03/04/2025,1450,thrill\n"
        "P-XXXXXXX,2025-03-05,7,\n"
        "P-DDDDDDD,2199-03-05,7,\n"
        "P-CCCCCCC,2025-03-02,8,\n"
        "P-CCCCCCC,2025-03-06,,\n",
    ).splitlines()
    expected = [
        "Row 3, column B (date): “03/04/2025” could be 3 April or 4 March",
        "Row 3, column C (pwv): “1450” is not between 1 and 50",
        "Row 3, column D (finding): “thrill” must be one of",
        "Row 4, column A (participant): nobody in this study has the pseudonym “P-XXXXXXX”",
        "Row 5, column A (participant): P-DDDDDDD has left the study",
        "Row 5, column B (date): 5 March 2199 is in the future",
        "Row 6, column C (pwv): row 2 has 7.0 for the same sitting",
    ]
    assert [one[: len(start)] for one, start in zip(problems, expected, strict=True)] == expected


def test_importing_again_adds_what_is_new_and_overwrites_nothing(study):
    first = "participant,date,pwv\nP-CCCCCCC,2025-03-02,7\n"
    assert load(study, first) == Imported(added=1, completed=0, unchanged=0)
    assert load(study, first) == Imported(added=0, completed=0, unchanged=1)
    assert load(study, first.replace("pwv", "aix")) == Imported(added=0, completed=1, unchanged=0)
    assert "7.0 was entered before" in refusal(study, first.replace(",7", ",8"))
    assert "without the brachial-ankle factor" in refusal(study, first, is_brachial_ankle=True)


def test_stethoscope_files_are_paired_or_none_is_kept(study, cast):
    participant = cast.patient.participations.get()
    ears = [an_exam(participant, f"2025-03-02T{at}", kind="ear") for at in ("09:00", "09:30")]
    table = "participant,date,time,stethoscope file\nP-CCCCCCC,2025-03-02,10:01,C:\\a\\One.wav\n"

    def files(**contents):
        return [ContentFile(content, name=f"{name}.wav") for name, content in contents.items()]

    one = chest_wav(1)
    assert "add “C:" in refusal(study, table)
    assert "not an audio file" in refusal(study, table, files=files(one=b"Dear doctor"))
    assert "No row names" in refusal(study, table, files=files(one=one, two=one))
    assert "Give the time" in refusal(study, table.replace("10:01", ""), files=files(one=one))
    assert "made no earphone" in refusal(study, table.replace("10:", "15:"), files=files(one=one))
    assert load(study, table, files=files(one=one)).added == 1
    assert load(study, table, files=files(one=one)).unchanged == 1
    assert stored("exam", "stethoscope__patient") == [(ears[0].pk, cast.patient.pk)]

    kept = set(settings.MEDIA_ROOT.rglob("*.wav"))
    table += "P-CCCCCCC,2025-03-02,10:29,two.wav\n"
    others = files(one=chest_wav(2), two=chest_wav(3))
    assert "has another stethoscope recording" in refusal(study, table, files=others)
    assert set(settings.MEDIA_ROOT.rglob("*.wav")) == kept
    assert cast.patient.recordings.filter(kind="chest").count() == 1


@contextlib.contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@seed(7)
@fuzzing
@given(
    rows=st.dictionaries(
        st.dates(date(2020, 1, 1), date(2025, 1, 1)), st.integers(100, 5000), min_size=1, max_size=4
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman"]),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    spelling=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    above=st.lists(st.sampled_from([[], ["Gefäßlabor"], ["", ""]]), max_size=3),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_however_it_is_saved_the_values_are_right_or_the_date_is_questioned(
    study, rows, encoding, delimiter, mark, spelling, case, above, ending
):
    text = io.StringIO()
    table = [[case(name) for name in (" participant", "date ", "pwv (m/s)")], []]
    for day, hundredths in rows.items():
        table.append(["P-CCCCCCC", f"{day:{spelling}}", f"{hundredths / 100}".replace(".", mark)])
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(above + table)
    content = text.getvalue().encode(encoding)
    order = {"%d.%m.%Y": "dmy", "%m/%d/%Y": "mdy"}.get(spelling, "")
    is_ambiguous = order and all(d.day <= 12 for d in rows) and any(d.day != d.month for d in rows)
    chosen = "" if encoding.startswith("utf") else encoding
    with undone():
        if is_ambiguous:
            assert "Choose the order" in refusal(study, content, encoding=chosen)
        load(study, content, encoding=chosen, date_order=order if is_ambiguous else "")
        assert stored("date", "pwv_m_s") == sorted((day, n / 100) for day, n in rows.items())


@seed(7)
@fuzzing
@given(st.integers(0, 7), st.text(max_size=12) | st.sampled_from(["1e999", "24:00", "0001-01-01"]))
def test_any_cell_is_imported_whole_or_refused_whole(study, position, cell):
    header = ["participant", "date", "time", "pwv", "hr", "finding", "device", "stethoscope"]
    good = ["P-CCCCCCC", "2025-03-02", "10:00", "7", "60", "normal", "Buds", ""]
    changed = ["P-DDDDDDD", *good[1:]]
    changed[position] = cell
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([header, good, changed])
    with undone():
        try:
            expected = load(study, text.getvalue()).added
        except ValidationError:
            expected = 0
        assert Reference.objects.count() == expected != 1
