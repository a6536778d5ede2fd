"""An artery examination in the reading room, in Compare, in its trend and in its letter."""

import html
import io
from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone
from pypdf import PdfReader

from ml.artery.velocity import with_velocity
from signals.aog.sites import SITE_PAIRS
from telehealth.examinations.models import Examination
from telehealth.examinations.services import mark_read
from telehealth.reading.signing import UnweighedError, sign_letter
from telehealth.recordings.models import Analysis, Recording
from tests.stack import client_for
from tests.telehealth.arteries.test_dashboard import exam
from tests.telehealth.results import made_up, with_result


def examined(patient, *speeds, days_ago=0, sites="neck-wrist", path_m=0.55, **values):
    values = {"posture": "sitting", "method": "foot", "path_from": "given", **values}
    blank = made_up("aog", site_pair=sites, path_length_m=path_m, beats_used=20, **values)
    for minute, speed in enumerate(speeds):
        result = with_velocity(blank, 1000 * path_m / speed, 2, path_m, SITE_PAIRS[sites])
        at = timezone.now() - timedelta(days=days_ago, minutes=30 - minute)
        made = with_result(patient, result.to_dict(), kind="aog", recorded_at=at)
    return Examination.objects.get(pk=made.examination_id)


def text(user, path):
    answer = client_for(user).get(path)
    assert answer.status_code == 200
    return " ".join(html.unescape(answer.text).split())


def compared(cast, examination):
    return text(cast.cardiologist, f"{examination.get_absolute_url()}compare/")


def test_the_room_leads_with_the_median_and_a_high_one_is_flagged(cast):
    high = examined(cast.patient, 9.2, 9.9, 9.3, cuff_mmhg=[150, 90])
    room = text(cast.cardiologist, high.get_absolute_url())
    assert "PWV 9.3 m/s, above the range of 4 to 8 from neck to wrist." in room
    assert "Sitting, cuff 150/90 mmHg. Median of 3 measurements, 0.7 apart; 95% interval" in room
    assert 'name="stiffness"' in room
    assert high.is_flagged
    assert not examined(cast.patient, 6.5, days_ago=9).is_flagged


@pytest.mark.parametrize(
    ("speeds", "now", "words"),
    [
        ((7.4, 7.6), {}, "0.4 m/s faster than the earlier 7.1 m/s, which is within this patient's"),
        ((8.0, 8.2), {}, "more than this patient's repeatability of 0.5 m/s"),
        ((7.6, 8.6, 8.1), {}, "within this patient's repeatability of 1.2 m/s"),
        ((8.0, 8.2), {"cuff_mmhg": [160, 95]}, "130/80 then, 160/95 now. PWV follows pressure"),
        ((8.0, 8.2), {"posture": "lying"}, "Not compared: the postures differ."),
        ((8.0, 8.2), {"sites": "neck-femoral"}, "Not compared: the sites differ."),
        ((8.0, 8.2), {"path_m": 0.62}, "taped as 0.55 m then and 0.62 m now"),
    ],
)
def test_a_change_is_weighed_against_the_repeats_and_unlike_things_are_not_subtracted(
    cast, speeds, now, words
):
    examined(cast.patient, 7.0, 7.2, days_ago=90, cuff_mmhg=[130, 80])
    shown = compared(cast, examined(cast.patient, *speeds, **now))
    assert words in shown
    assert ("faster" in shown) == ("Not compared" not in shown)


def test_with_no_repeat_a_change_is_not_called_real_or_chance(cast):
    examined(cast.patient, 7, days_ago=90)
    assert "chance cannot be told from change" in compared(cast, examined(cast.patient, 9))


def test_the_trend_has_one_point_an_examination_by_when_it_was_recorded(cast):
    examined(cast.patient, 7.0, 7.2)
    examined(cast.patient, 9.0, 9.4, 9.1, days_ago=200)
    examined(cast.patient, 5, days_ago=20, posture="lying")
    path = f"/patients/{cast.patient.pk}/arteries/"
    for user in (cast.patient, cast.cardiologist):
        for months, sitting in (("", [9.1, 7.1]), ("3", [7.1]), ("x", [9.1, 7.1])):
            chart = client_for(user).get(path, {"months": months}).context["chart"]
            assert [line["pwv_m_s"] for line in chart] == [sitting, [5]]
    assert "2.0 m/s slower than the earlier 9.1" in text(cast.cardiologist, f"{path}?months=3")
    assert "bigger than your repeated measurements" in text(cast.patient, path)


def test_a_stored_path_from_the_breastbone_goes_before_the_cardiologist(cast):
    old = examined(cast.patient, 7.3, days_ago=90, sites="neck-femoral", path_m=0.3)
    stiff = examined(cast.patient, 9.3, days_ago=50)
    mark_read(actor=cast.cardiologist, examination=old)
    recording = old.recordings.get()
    result = {k: v for k, v in recording.analysis.result.items() if not k.startswith("path_f")}
    result |= {"pwv_range": None, "pwv_range_words": None, "codes": {}}
    recording.analyses.update(result=result)
    options = {"sites": "neck-femoral", "path_length_m": 0.3}
    Recording.objects.filter(pk=recording.pk).update(options=options)
    Examination.objects.update(result=None, is_flagged=False)
    Analysis.objects.update(is_flagged=False)

    import_module("telehealth.arteries.migrations.0002_paths_from_the_breastbone").flag(apps, None)
    for one in (old, stiff, recording):
        one.refresh_from_db()
    assert (old.is_flagged, old.read_at, stiff.is_flagged) == (True, None, True)
    assert recording.options == options | {"path_from": "breastbone"}
    assert recording.analyses.get().result == result
    for path in ("/", old.get_absolute_url()):
        assert "Not comparable" in text(cast.cardiologist, path)
    shown = text(cast.patient, recording.get_absolute_url())
    assert "far too low" in shown
    assert 'data-figure="pwv_m_s"' not in shown
    new = examined(cast.patient, 12, sites="neck-femoral", path_m=0.48)
    chart = client_for(cast.patient).get(f"/patients/{cast.patient.pk}/arteries/").context["chart"]
    assert [line["pwv_m_s"] for line in chart] == [[12], [9.3]]
    path = f"{new.get_absolute_url()}compare/?with={old.pk}"
    assert "Not compared: a neck-to-groin path was taped" in text(cast.cardiologist, path)


def test_the_letter_is_one_page_with_its_picture(cast):
    examined(cast.patient, 7.0, 7.2, days_ago=90, cuff_mmhg=[130, 80])
    for hours_ago in (0.2, 0.1):
        made = exam(cast.patient, 9.3, hours_ago=hours_ago, systolic_mmhg=150, diastolic_mmhg=90)
    answers = {"stiffness": "raised", "change": "stiffer", "pressure": "high", "next_step": "visit"}
    given = {"actor": cast.cardiologist, "examination": made.examination, "answers": answers}
    try:
        letter = sign_letter(advice="", weighed="", **given)
    except UnweighedError as error:
        letter = sign_letter(advice="", weighed=error.digest, **given)
    pages = {}
    for user in (cast.cardiologist, cast.patient):
        pdf = client_for(user).get(f"/api/v1/reports/{letter.pk}/pdf/").content
        (page,) = PdfReader(io.BytesIO(pdf)).pages
        pages[user] = " ".join(page.extract_text().split())
    for words in (
        *("Raised arterial stiffness, stiffer than last time", "above the range of 4 to 8"),
        *("Carotid AIx", "150/90", "Median of 2", "more than this patient", "simulation"),
        *("usual for this path", "Milliseconds from the first foot"),
    ):
        assert words in pages[cast.cardiologist]
    assert "stiffer than usual" in pages[cast.patient]
