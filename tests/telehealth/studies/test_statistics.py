"""Each figure against a published value, a sum done by hand, or another library."""

import statistics as standard

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from telehealth.studies.statistics import Share, agreement, rsd_percent

# Bland and Altman (1986): peak expiratory flow of 17 people by two meters.
WRIGHT = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
MINI = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]

# Bland and Altman (2007): 60 pairs of ejection fractions from 12 people, by two methods.
EJECTION = [
    ([7.83, 7.42, 7.89, 7.12, 7.88], [6.57, 5.62, 6.90, 6.57, 6.35]),
    ([6.16, 7.26, 6.71, 6.54], [4.06, 4.29, 4.26, 4.09]),
    ([4.75, 5.24, 4.86, 4.78, 6.05, 5.42], [4.71, 5.50, 5.08, 5.02, 6.01, 5.67]),
    ([4.21, 3.61, 3.72, 3.87, 3.92], [4.14, 4.20, 4.61, 4.68, 5.04]),
    ([3.13, 2.98, 2.85, 3.17, 3.09, 3.12], [3.03, 2.86, 2.77, 2.46, 2.32, 2.43]),
    ([5.92, 6.42, 5.92, 6.27], [5.90, 5.81, 5.70, 5.76]),
    ([7.13, 6.62, 6.58, 6.93], [5.09, 4.63, 4.61, 5.09]),
    ([4.54, 4.81, 5.11, 5.29, 5.39, 5.57], [4.72, 4.61, 4.36, 4.20, 4.36, 4.20]),
    ([4.48, 4.92, 3.97], [3.17, 3.12, 2.96]),
    ([4.22, 4.65, 4.74, 4.44, 4.50], [4.35, 4.62, 3.16, 3.53, 3.53]),
    ([6.78, 6.07, 6.52, 6.42, 6.41, 5.76], [7.20, 6.09, 7.00, 7.10, 7.40, 6.80]),
    ([5.06, 4.72, 4.90, 4.80, 4.90, 5.10], [4.50, 4.20, 3.80, 3.80, 4.20, 4.50]),
]


def test_one_pair_a_person_gives_the_published_bias_and_spread():
    found = agreement(WRIGHT, MINI, range(17))
    assert (round(found.bias, 1), round(found.sd, 1)) == (-2.1, 38.8)


def test_repeats_give_the_published_limits_which_are_wider_than_pooled_ones():
    people = [person for person, (own, _) in enumerate(EJECTION) for _ in own]
    first, second = (
        [value for own in side for value in own] for side in zip(*EJECTION, strict=True)
    )
    found = agreement(first, second, people)
    assert (found.count, found.people) == (60, 12)
    assert (found.bias, found.sd, found.lower_limit, found.upper_limit) == pytest.approx(
        (0.6021667, 0.9906241, -1.3394565, 2.5437899), abs=1e-6
    )
    assert agreement(first, second, range(60)).sd == pytest.approx(0.9610571, abs=1e-6)


def test_figures_worked_out_by_hand():
    # The differences are 1, -1, 2, 2. The reference's squares about its mean sum to 20.
    found = agreement([5, 5, 10, 12], [4, 6, 8, 10], "abcd")
    assert (found.bias, found.mae, found.r_squared) == (1, 1.5, 1 - 10 / 20)
    assert (found.rmse, found.sd) == pytest.approx((2.5**0.5, 2**0.5))
    assert found.correlation == pytest.approx(26 / (38 * 20) ** 0.5)
    assert rsd_percent([9, 10, 11]) == rsd_percent([-9, -10, -11]) == 10


@pytest.mark.parametrize("seed", range(5))
def test_figures_equal_those_of_other_libraries(seed):
    rng = np.random.default_rng(seed)
    reference = rng.uniform(4, 12, 30).tolist()
    measured = (reference + rng.normal(seed, 0.8, 30)).tolist()
    found = agreement(measured, reference, range(30))
    assert found.mae == pytest.approx(metrics.mean_absolute_error(reference, measured))
    assert found.rmse == pytest.approx(metrics.root_mean_squared_error(reference, measured))
    assert found.r_squared == pytest.approx(metrics.r2_score(reference, measured))
    assert found.correlation == pytest.approx(standard.correlation(measured, reference))
    assert found.sd == pytest.approx(standard.stdev(np.subtract(measured, reference).tolist()))
    assert rsd_percent(measured) == pytest.approx(100 * stats.variation(measured, ddof=1))


@pytest.mark.parametrize(("hits", "count"), [(81, 263), (0, 10), (10, 10), (1, 2)])
def test_the_interval_of_a_share_is_wilsons(hits, count):
    expected = stats.binomtest(hits, count).proportion_ci(method="wilson")
    assert Share(hits, count).interval_percent == pytest.approx(100 * np.array(expected), abs=0.01)


def test_too_little_data_gives_no_figure():
    one_person = agreement([5, 6, 7], [5, 5, 5], "aaa")
    assert (one_person.sd, one_person.upper_limit, one_person.r_squared) == (None, None, None)
    assert agreement([5], [6], "a").mae == 1
    assert agreement([5, 5, 5], [4, 5, 6], "abc").correlation is None
    assert rsd_percent([5]) is rsd_percent([-1, 1]) is Share(0, 0).percent is None
