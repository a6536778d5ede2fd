"""Each simulated example gets its intended answer from the real pipeline."""

import pytest

from ml.analysis import PIPELINES
from ml.core.context import NO_CONTEXT
from ml.core.outcome import no_progress
from ml.heart.joining import is_loud
from signals.simulate.examples import (
    PATH_LENGTH_M,
    PAUSE_S,
    example_arteries,
    example_fit,
    example_heart,
)

both = pytest.mark.parametrize("kind", ["chest", "ear"])


def analysed(kind, audio, **options):
    return PIPELINES[kind].run(audio, options, NO_CONTEXT, no_progress).result


@both
@pytest.mark.parametrize(
    ("asked", "murmur", "rhythm"),
    [
        ({}, "absent", "regular"),
        ({"noisy": True}, "unknown", "regular"),
        ({"rhythm": "ectopic"}, "absent", "ectopic"),
        ({"rhythm": "fibrillation"}, "absent", "possible_af"),
    ],
)
def test_a_heart_gets_its_answer(kind, asked, murmur, rhythm):
    result = analysed(kind, example_heart(kind, **asked))
    assert (result.murmur, result.rhythm) == (murmur, rhythm)
    assert result.heart_rate_bpm == pytest.approx(72, abs=2)


@both
@pytest.mark.parametrize("grade", ["soft", "loud"])
def test_a_murmur_gets_its_timing_and_grade(kind, grade):
    result = analysed(kind, example_heart(kind, murmur="mid-systolic", grade=grade))
    assert (result.murmur, result.murmur_timing) == ("present", "mid-systolic")
    assert is_loud([result], kind) == (grade == "loud")


def test_the_chest_and_the_ear_hear_the_same_pause():
    (chest,), (ear,) = (
        analysed(kind, example_heart(kind, rhythm="pause")).pauses for kind in ("chest", "ear")
    )
    assert (chest.duration_s, ear.duration_s) == pytest.approx((PAUSE_S, PAUSE_S), abs=0.05)
    assert ear.start_s == pytest.approx(chest.start_s, abs=0.05)


@pytest.mark.parametrize("pwv_m_s", [5, 12])
def test_arteries_have_the_chosen_velocity(pwv_m_s):
    result = analysed("aog", example_arteries(pwv_m_s=pwv_m_s), path_length_m=PATH_LENGTH_M)
    assert result.pwv_m_s == pytest.approx(pwv_m_s, abs=0.4)


@pytest.mark.parametrize("seal", ["sealed", "leaky", "open"])
def test_earbuds_have_the_chosen_seal(seal):
    assert analysed("fit", example_fit(seal=seal)).seal == seal
