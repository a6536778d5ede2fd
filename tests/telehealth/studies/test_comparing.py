from datetime import date, time

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from telehealth.recordings.models import Analysis
from telehealth.studies.cohort import load_cases
from telehealth.studies.comparing import compare, quantities
from telehealth.studies.references import save_reference
from tests.stack import client_for
from tests.telehealth.results import made_up
from tests.telehealth.studies.samples import a_patient, a_study, an_exam, enrolled

DAY = date(2025, 3, 2)


def add(participant, **values):
    return save_reference(actor=None, participant=participant, **{"date": DAY} | values)


def pwv(study):
    return compare(load_cases(study), quantities()[0])


def matched(study):
    return [(match.expected, match.measured) for match in pwv(study).matches]


def test_the_page_shows_figures_worked_out_by_hand(cast):
    study = a_study(cast)
    people = [
        ({"age_years": 29, "sex": "female", "height_cm": 160, "weight_kg": 64}, 5, 4),
        ({"age_years": 30, "sex": "male", "height_cm": 180, "weight_kg": 80.5}, 5, 6),
        ({"age_years": 60, "sex": "male", "skin_tone": "darker"}, 10, 8),
        ({"age_years": 85, "sex": "female", "skin_tone": "darker"}, 12, 10),
    ]
    for number, (details, measured, expected) in enumerate(people):
        participant = enrolled(study, a_patient(f"Test Person {number}"), **details)
        an_exam(participant, "2025-03-02T10:00", pwv_m_s=measured, options={"posture": "lying"})
        more = {"posture": "standing", "device": "items"} if number == 3 else {}
        add(participant, pwv_m_s=expected / 0.56, is_brachial_ankle=True, **more)
    page = client_for(cast.admin).get(reverse("study_agreement", args=[study.pk]))
    for text in ('"bias">1.00', "−1.77 to 3.77", '"mae">1.50', ">1.58", ">0.50", ">items<"):
        assert text in page.text
    assert 'aria-current="true" href="?of=pwv"' in page.text
    errors = {
        factor: {group: round(figures.mae, 3) for group, figures in groups.items()}
        for factor, groups in pwv(study).breakdowns.items()
    }
    assert errors == {
        "Age": {"Under 30": 1, "30–59": 1, "60 and over": 2},
        "Sex": {"Female": 1.5, "Male": 1.5},
        "BMI": {"18.5–24.9": 1, "25–29.9": 1, "Not recorded": 2},
        "Height": {"Under 165 cm": 1, "180 cm and over": 1, "Not recorded": 2},
        "Skin tone": {"Darker": 2, "Not recorded": 1},
        "Posture": {"Lying": 1.333, "Standing": 2},
        "Device": {"items": 2, "Not recorded": 1.333},
    }


def test_references_match_by_time_and_never_share_an_exam(cast):
    study = a_study(cast, time_zone="Europe/Berlin")
    participant = enrolled(study, cast.patient)
    an_exam(participant, "2025-03-02T08:00", status="poor_signal", pwv_m_s=99)
    for at, value in (("09:00", 9), ("09:20", 10), ("09:40", 11)):  # an hour later in Berlin
        an_exam(participant, f"2025-03-02T{at}", pwv_m_s=value)
    add(participant, time=time(10, 15), pwv_m_s=2)
    add(participant, time=time(10, 19), pwv_m_s=3)
    add(participant, time=time(11, 41), pwv_m_s=4)
    assert matched(study) == [(2, 9), (3, 10)]
    add(participant, pwv_m_s=5)
    late = an_exam(participant, "2025-03-09T09:00", pwv_m_s=12)
    add(participant, time=time(10, 0), pwv_m_s=6, exam=late)
    assert matched(study) == [(2, 9), (3, 10), (5, 11), (6, 12)]

    comparison = pwv(study)
    assert (comparison.unmatched, comparison.measured.hits, comparison.measured.count) == (1, 4, 5)
    assert [(one.count, one.rsd_percent) for one in comparison.repeats] == [(3, 10)]


def test_the_newest_ended_analysis_is_compared(cast):
    study = a_study(cast)
    participant = enrolled(study, cast.patient)
    exam = an_exam(participant, "2025-03-02T10:00", pwv_m_s=7)
    add(participant, pwv_m_s=8)
    again = Analysis.objects.create(recording=exam)
    assert matched(study) == [(8, 7)]
    Analysis.objects.filter(pk=again.pk).update(
        status="ok", result=made_up("aog", pwv_m_s=9).to_dict()
    )
    assert matched(study) == [(8, 9)]


def test_the_brachial_ankle_factor_is_for_the_neck_to_wrist_path_alone(cast):
    study = a_study(cast)
    participant = enrolled(study, cast.patient)
    an_exam(participant, "2025-03-02T10:00", pwv_m_s=7, options={"sites": "wrist-ankle"})
    add(participant, pwv_m_s=14, is_brachial_ankle=True)
    assert (matched(study), pwv(study).unmatched) == ([], 1)


def test_a_bad_reference_is_refused_with_its_cause(cast):
    study = a_study(cast)
    participant, other = enrolled(study, cast.patient), enrolled(study, cast.other_patient)
    add(participant, pwv_m_s=7)
    chest = an_exam(participant, "2025-03-02T10:00", kind="chest")
    for values, cause in (
        ({"pwv_m_s": 8}, "values for this date already"),
        ({"time": time(9)}, "at least one value"),
        ({"time": time(9), "pwv_m_s": 1400}, "from 1 to 50"),
        ({"date": date(2999, 1, 1), "pwv_m_s": 8}, "in the future"),
        ({"time": time(9), "pwv_m_s": 8, "exam": an_exam(other, "2025-03-02T09:00")}, "not one of"),
        ({"time": time(9), "stethoscope": chest}, "the earphone recording made together"),
    ):
        with pytest.raises(ValidationError, match=cause):
            add(participant, **values)


def test_a_reference_is_corrected_and_deleted_by_form(cast):
    participant = enrolled(a_study(cast), cast.patient)
    ids = [participant.pk, add(participant, pwv_m_s=7).pk]
    client = client_for(cast.other_cardiologist)
    client.post(reverse("edit_reference", args=ids), {"date": "2025-03-02", "pwv_m_s": 7.5})
    assert participant.references.get().pwv_m_s == 7.5
    client.post(reverse("delete_reference", args=ids))
    assert not participant.references.exists()


def test_the_number_of_queries_does_not_grow_with_the_study(cast):
    study, client, counts = a_study(cast), client_for(cast.admin), []
    for batch in range(2):
        for number in range(1 + 3 * batch):
            participant = enrolled(study, a_patient(f"Test Person {batch}{number}"))
            an_exam(participant, "2025-03-02T10:00", pwv_m_s=7)
            add(participant, pwv_m_s=8)
        with CaptureQueriesContext(connection) as queries:
            for name in ("study", "study_agreement"):
                client.get(reverse(name, args=[study.pk]))
        counts.append(len(queries))
    assert counts[0] == counts[1]
