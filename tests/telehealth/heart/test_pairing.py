import numpy as np
import pytest

from telehealth.heart.pairing import offset_s, stethoscope_for
from telehealth.studies.models import Participant
from tests.telehealth.studies.samples import LONG_AGO, a_pair, a_study, enrolled


def beats(seed, variability=0.03):
    return np.cumsum(np.random.default_rng(seed).normal(0.85, 0.85 * variability, 35))


@pytest.mark.parametrize("later_s", [-9.3, 0, 4.1])
def test_the_same_beats_are_found_on_another_clock_with_some_missing(later_s):
    theirs = np.delete(beats(0) + later_s + np.random.default_rng(1).normal(0, 0.004, 35), [7, 20])
    assert offset_s(beats(0), theirs[theirs > 0]) == pytest.approx(later_s, abs=0.01)


def test_other_beats_and_a_paced_heart_are_not_called_the_same():
    assert [offset_s(beats(0), beats(seed)) for seed in range(1, 30)] == [None] * 29
    assert offset_s(beats(0, 0), beats(0, 0) + 2) is None
    assert offset_s(beats(0), ()) is None


def test_a_pair_is_offered_to_the_cardiologist_while_the_patient_takes_part(cast):
    pair = a_pair(enrolled(a_study(cast), cast.patient), 1)
    pair.exam.refresh_from_db()
    offered = stethoscope_for(cast.cardiologist, pair.exam)
    assert offered["recording"] == str(pair.stethoscope_id)
    assert offered["offset_s"] == pytest.approx(-0.7, abs=0.05)
    assert stethoscope_for(cast.patient, pair.exam) is None
    Participant.objects.update(withdrawn_at=LONG_AGO)
    assert stethoscope_for(cast.cardiologist, pair.exam) is None
