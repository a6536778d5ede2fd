"""Pages escape by default, and CSV goes through one writer. This lists every way around that."""

import re

from tests.conftest import ROOT

BYPASSES = {
    "templates/**/*.html": r"\|safe|autoescape off",
    "static/**/*.js": r"innerHTML|outerHTML|insertAdjacentHTML|document\.write",
    "telehealth/**/*.py": r"mark_safe\(|html_message|csv\.writer|DictWriter",
}
REVIEWED = {
    "templates/reports/exams.html": "SVG from reports/drawing.py, which escapes its text.",
    "telehealth/reading/templatetags/reading.py": "The same SVG.",
    "templates/reports/letter.html": "The same, or arteries/charts.py's, which escapes too.",
    "templates/reception/code_sheet.html": "A QR code, which is one path with no text.",
    "static/recordings/result.js": "A piece of a page that the server rendered.",
    "telehealth/core/templatetags/auricle.py": "Joins rendered templates.",
    "telehealth/spreadsheets/writing.py": "The writer that guards against formulas.",
}


def test_nothing_skips_escaping_without_a_reason():
    found = {
        path.relative_to(ROOT).as_posix()
        for files, pattern in BYPASSES.items()
        for path in ROOT.glob(files)
        if re.search(pattern, path.read_text())
    }
    assert found == set(REVIEWED)
