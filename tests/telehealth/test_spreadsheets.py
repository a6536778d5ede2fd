import csv
import io
import sys
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from telehealth.spreadsheets import Column, SpreadsheetError, read_sheet, write_csv

COLUMNS = [Column("name", required=True), Column("pwv_m_s"), Column("day", aliases=("date",))]


def read(data, **options):
    sheet = read_sheet(data.encode() if isinstance(data, str) else data, COLUMNS, **options)
    rows = [(r.text("name"), r.number("pwv_m_s", units=["%"]), r.date("day")) for r in sheet.rows]
    sheet.raise_problems()
    return rows


def problems(data, **options):
    with pytest.raises(SpreadsheetError) as refusal:
        read(data, **options)
    return refusal.value.messages


def workbook(*rows, formats=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Values")
    for row in rows:
        sheet.append(row)
    for cell, shape in formats:
        sheet[cell].number_format = shape
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((name, "Zoë 李") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *((name, "José Müller") for name in ("cp1252", "mac_roman", "cp850")),
        ("cp1250", "Michał Wałęsa"),
        ("cp1251", "Наталья Сергеевна Иванова"),
        ("cp932", "やまだ たろう さんのイヤホン"),
    ],
)
def test_a_european_export_with_a_title_and_empty_rows_in_any_encoding(encoding, name):
    text = f"Results, March\r\n;;\r\n NAME ;PWV (m/s);Date\r\n\r\n{name};7,25;31.03.2025\r\n;;\r\n"
    chosen = "" if encoding.startswith("utf") else encoding
    assert read(text.encode(encoding), encoding=chosen) == [(name, 7.25, date(2025, 3, 31))]


def test_one_stray_byte_does_not_garble_the_rest():
    with pytest.raises(SpreadsheetError, match="Line 3 is not UTF-8"):
        read("name\nZoë Müller-Façade Rémé\n".encode() + b"Jos\xe9")


def test_a_code_page_is_asked_for_and_never_guessed():
    data = "name\nAyşe".encode("cp1254")
    assert "Choose the encoding" in problems(data)[0]
    assert read(data, encoding="cp1254")[0][0] == "Ayşe"


@pytest.mark.parametrize(
    "spelling",
    [
        *("2025-03-31", "2025/3/31", "20250331", "31/03/2025", "3/31/25", "31. 3. 2025"),
        *("31-Mar-25", "March 31st, 2025", "Monday, 31 March 2025", "31 de marzo de 2025"),
        *("2025-03-31T23:30:00-05:00", "3/31/2025 2:05 PM", "2025年3月31日"),
    ],
)
def test_date_spellings(spelling):
    assert read(f"name\tdate\nA\t{spelling}")[0][2] == date(2025, 3, 31)


def test_times_take_the_given_zone_unless_they_state_one():
    sheet = read_sheet(b"name,day\nA,2025-07-01 12:30 am\nB,2025-07-01T09:00+02:00", COLUMNS)
    assert [row.moment("day", zone=ZoneInfo("Europe/London")) for row in sheet.rows] == [
        datetime(2025, 6, 30, 23, 30, tzinfo=UTC),
        datetime(2025, 7, 1, 7, tzinfo=UTC),
    ]


def test_ambiguity_is_named_until_the_column_or_the_person_settles_it():
    text = "name;pwv_m_s;date\nA;1.234;01/02/2025\n"
    assert problems(text) == [
        "Row 2, column B (pwv_m_s): “1.234” could be 1.234 or 1234. "
        "Choose the file's decimal mark.",
        "Row 2, column C (date): “01/02/2025” could be 1 February or 2 January. "
        "Choose the order of the file's dates.",
    ]
    assert read(text, date_order="mdy", decimal_mark=".")[0] == ("A", 1.234, date(2025, 1, 2))
    assert read(text + "B;7,5;13/02/2025")[0] == ("A", 1234, date(2025, 2, 1))
    assert len(problems(text + "B;7,5;13/02/2025\nC;7.5;02/13/2025")) == 2


def test_every_bad_cell_is_named_as_the_spreadsheet_numbers_it():
    text = 'sep=,\nTitle\nname,pwv_m_s,date\n"two\nlines",fast,\n\n,#REF!,2025-02-30\nD,7,5,,x'
    assert [message.split(":")[0] for message in problems(text)] == [
        "Row 3, column B (pwv_m_s)",
        "Row 5, column A (name)",
        "Row 5, column B (pwv_m_s)",
        "Row 5, column C (date)",
        "Row 6",
        "Row 6, column C (date)",
    ]


def test_workbook_cells_are_read_as_they_are_shown():
    data = workbook(
        ["Title"],
        [],
        ["Name", "PWV m/s", "Date"],
        [42, 1.234, datetime(2025, 1, 2)],
        [1e3, 0.31, "2 Jan 2025"],
        formats=[("A4", "00000"), ("B5", "0%")],
    )
    assert read(data) == [("00042", 1.234, date(2025, 1, 2)), ("1000", 31, date(2025, 1, 2))]
    assert "no saved result" in problems(workbook(["name", "pwv_m_s"], ["A", "=1+1"]))[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a CSV"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old Excel"),
        (b"a,b\n1,2", "No header row"),
        (b"date\n2025-01-01", "no name column"),
        (b"name,day,date\nA,,", "Columns B and C"),
        (b"name,day\n", "nothing under the header"),
        (b'name,day\nA,\n"B,\nC,', "Row 3: a quotation mark"),
        pytest.param(b"name\n" + b"A\n" * 20_001, "20,000 rows", id="long"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(data, cause):
    assert cause in problems(data)[0]


def calls_made(work):
    """A measure of cost that does not depend on how busy the machine is."""
    count = 0

    def note(*_):
        nonlocal count
        count += 1

    sys.setprofile(note)
    try:
        work()
    finally:
        sys.setprofile(None)
    return count


def test_a_formatted_empty_cell_far_away_costs_nothing():
    near, far = (
        workbook(["name"], ["A"], formats=[(cell, "0.00")]) for cell in ("B3", "XFD1048576")
    )
    assert read(far) == read(near) == [("A", None, None)]
    assert calls_made(lambda: read(far)) < 1.1 * calls_made(lambda: read(near))


def test_written_text_is_never_a_formula_and_reads_back():
    names = ["=1+1", "+44 20", "-x", "@SUM(A1)", "'=quoted", "a;=1+1", "O'Neill"]
    data = write_csv(["name", "pwv_m_s"], [(name, -1.5) for name in names])
    cells = list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))[1:]
    assert all(name[0] not in "=+-@" and number == "-1.5" for name, number in cells)
    assert b'"a;=1+1"' in data
    assert [row[0] for row in read(data)] == names


@seed(6)
@settings(max_examples=60, deadline=None, database=None)
@given(
    rows=st.lists(
        st.tuples(
            st.from_regex(r'[A-ZÉ李][a-zü,;"\n|\t ]{0,8}[x-z]', fullmatch=True),
            st.integers(-99_999, 99_999).map(lambda hundredths: hundredths / 100),
            st.dates(date(1930, 1, 1), date(2030, 1, 1)),
        ),
        min_size=1,
        max_size=4,
    ),
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    shape=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d.%m.%Y"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_table_is_read_rightly_or_called_ambiguous(rows, delimiter, mark, shape, encoding):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(
        [["Export"], [], ["Name", "PWV (m/s)", "DATE"]]
        + [[name, f"{n:.2f}".replace(".", mark), day.strftime(shape)] for name, n, day in rows]
    )
    data = file.getvalue().encode(encoding)
    assert read(data, date_order="mdy" if shape.startswith("%m") else "dmy") == rows
    try:
        outcome = read(data)
    except SpreadsheetError as error:
        outcome = rows if all("could be" in message for message in error.messages) else error
    assert outcome == rows


@seed(6)
@settings(max_examples=150, deadline=None, database=None)
@given(
    st.binary(max_size=60)
    | st.text('0123456789 ,;.:-/+eTZmar"\n²٣', max_size=30).map(str.encode)
    | st.text(max_size=20).map(lambda text: f"A;{text};{text}".encode())
)
def test_any_bytes_give_rows_or_a_message(tail):
    try:
        outcome = [name for name, _, _ in read(b"name;pwv_m_s;date\n" + tail)]
    except SpreadsheetError as error:
        outcome = error.messages
    assert outcome
    assert all(outcome)
