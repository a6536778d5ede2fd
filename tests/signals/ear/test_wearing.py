import numpy as np
import pytest

from signals.ear.canal import CHARACTERISTIC_OHM, canal_impedance_ohm, reflectance
from signals.ear.earprint import dtw_distance
from signals.ear.probe import fit_probe
from signals.ear.response import measure_response
from signals.ear.seal import level_curve_db
from signals.ear.wearing import IMPEDANCE_HZ, CalibrationError, calibrate, wearing_state
from signals.simulate.earbud import earbud_impulse, record_through

RATE_HZ = 24_000
PROBE = fit_probe(rate_hz=RATE_HZ)


def response(insertion, **conditions):
    impulse = earbud_impulse(person=3, insertion=insertion, rate_hz=RATE_HZ)
    heard = record_through(PROBE, impulse[None], seed=0, snr_db=80, **conditions)
    return measure_response(heard.samples[0], rate_hz=RATE_HZ, played=PROBE)


def curve(insertion, **conditions):
    return level_curve_db(response(insertion, **conditions))


@pytest.fixture(scope="module")
def calibration():
    return calibrate([curve(insertion) for insertion in (0.3, 1.0, 0.0, 0.7, 0.35, 0.1)])


def test_the_delay_is_found():
    assert response(1.0, delay_s=1.234).delay_s == pytest.approx(1.236, abs=0.001)


def test_reflectance_and_impedance_agree_with_equation_3():
    impedance = canal_impedance_ohm(IMPEDANCE_HZ, vent_radius_cm=0.05)
    gamma = reflectance(impedance)
    assert np.all(np.abs(gamma) < 1)
    assert CHARACTERISTIC_OHM * (1 + gamma) / (1 - gamma) == pytest.approx(impedance)


def test_calibration_picks_the_three_references_in_any_order(calibration):
    assert calibration.deepest_db == pytest.approx(curve(1.0))
    assert calibration.turning_db == pytest.approx(curve(0.35))
    assert calibration.open_db == pytest.approx(curve(0.0))


def test_the_impedance_of_a_vent_that_calibration_never_saw_is_recovered(calibration):
    truth = canal_impedance_ohm(IMPEDANCE_HZ, vent_radius_cm=0.2 * (1 - 0.2 / 0.6) ** 2)
    measured = wearing_state(curve(0.2, delay_s=0.7, gain=-1), calibration).impedance_ohm
    assert np.median(np.abs(20 * np.log10(np.abs(measured / truth)))) < 1.5


def test_eta_and_then_depth_rise_with_insertion(calibration):
    states = [wearing_state(curve(depth), calibration) for depth in (0, 0.15, 0.25, 0.65, 0.8, 1)]
    assert [state.occluded for state in states] == [False] * 3 + [True] * 3
    scale = [state.depth_ratio if state.occluded else state.eta for state in states]
    assert np.all(np.diff(scale) > 0)
    assert (scale[0], scale[-1]) == pytest.approx((-1, 1))


def test_depth_is_withheld_when_the_volume_has_changed(calibration):
    state = wearing_state(curve(1.0, gain=0.25), calibration)
    assert (state.occluded, state.depth_ratio) == (True, None)


@pytest.mark.parametrize(("depths", "cause"), [((0, 1), "three fits"), ((0.7, 0.8, 1), "alike")])
def test_fits_that_make_no_calibration_are_refused(depths, cause):
    with pytest.raises(CalibrationError, match=cause):
        calibrate([curve(depth) for depth in depths])


def test_dtw_forgives_a_shifted_peak_but_not_a_missing_one():
    peak = np.exp(-((np.arange(40.0) - 15) ** 2) / 8)
    shifted, missing = dtw_distance(peak + 5, np.array([np.roll(peak, 6), 0 * peak]))
    assert shifted == pytest.approx(0, abs=1e-6)
    assert missing > 0.05
