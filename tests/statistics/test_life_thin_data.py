import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from reports.statistics.life_fits import MODELS, Undetermined, fit_life
from reports.statistics.observations import Observations

INF = math.inf
SHAPED = ["weibull", "lognormal"]
SPREAD = [(0, 168, 2), (168, 500, 3), (500, 1000, 4), (1000, INF, 68)]
NONE_FAILED = [(1000, INF, 77)]
ALL_EARLY = [(0, 168, 77)]


def fit(model, *lots):
    """Fit lots given as (°C, rows) or (°C, volts, rows), each row being (lower, upper, count)."""
    group, lower, upper, count = np.array([(i, *row) for i, lot in enumerate(lots) for row in lot[-1]]).reshape(-1, 4).T
    rows = Observations(group.astype(int), lower.astype(float), upper.astype(float), count.astype(int))
    volts = np.array([lot[1] for lot in lots], float) if lots and len(lots[0]) == 3 else None
    return fit_life(rows, model, np.array([lot[0] for lot in lots], float), volts)


def read_once(hours, failures):
    return [(0, hours, failures), (hours, INF, 100 - failures)]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("lots", "reason"),
    [
        ([], "no unit has failed"),
        ([(125, [(0, 168, 0), (168, INF, 77)])], "no unit has failed"),
        ([(125, ALL_EARLY)], "every unit had failed by its first readpoint"),
        ([(125, [(0, 0, 1), *SPREAD])], "recorded at 0 h"),
        ([(125, NONE_FAILED), (150, SPREAD)], "activation energy .* only at 150 °C"),
        ([(125, SPREAD), (150, NONE_FAILED)], "activation energy .* only at 125 °C"),
        ([(85, NONE_FAILED), (125, SPREAD), (150, NONE_FAILED)], "activation energy .* only at 125 °C"),
        ([(125, SPREAD), (175, ALL_EARLY)], "every unit at 175 °C had failed"),
        ([(125, 3.3, NONE_FAILED), (125, 5, SPREAD)], "voltage exponent .* only at 5 V"),
        ([(125, 3.3, SPREAD), (150, 5, SPREAD)], "move together"),
        ([(125, 3.3, SPREAD), (150, 3.6, SPREAD), (175, 3.9, SPREAD)], "move together"),
        ([(125, 3.3, SPREAD), (150, 5, SPREAD), (125, 5, NONE_FAILED)], "move together"),
        ([(125, 5, SPREAD), (150, 3.3, SPREAD), (150, 5, ALL_EARLY)], "at some conditions every unit"),
    ],
)
def test_data_that_determine_no_model_get_the_reason(model, lots, reason):
    with pytest.raises(Undetermined, match=reason):
        fit(model, *lots)


@pytest.mark.parametrize("model", SHAPED)
@pytest.mark.parametrize(
    ("lots", "reason"),
    [
        ([(125, [(300, 300, 1), (1000, INF, 76)])], "2 parameters cannot be estimated from 1 failure\\."),
        ([(125, read_once(1000, 3))], "one readpoint"),
        ([(125, read_once(1000, 3)), (150, read_once(500, 9))], "one readpoint"),
        ([(t, read_once(1000, n)) for t, n in [(125, 2), (150, 9), (175, 30)]], "one readpoint"),
        ([(125, [(0, 168, 3), (1000, INF, 228)])], "before its lot's first readpoint"),
        ([(125, read_once(168, 5)), (125, read_once(1000, 5))], "before its lot's first readpoint"),
        ([(125, [(500, 1000, 3), (1000, INF, 228)])], "last interval"),
        ([(125, [(0, 168, 3), (168, 500, 4)])], "last interval"),
        ([(t, [(h / 2, h, 3), (h / 2, INF, 9)]) for t, h in [(125, 4000), (150, 1000), (175, 300)]], "last interval"),
        ([(125, [(700, 700, 3), (500, INF, 9)])], "outlived the first failure"),
    ],
)
def test_data_that_show_no_shape_still_give_an_exponential_fit(model, lots, reason):
    with pytest.raises(Undetermined, match=reason):
        fit(model, *lots)
    assert fit("exponential", *lots).log_likelihood < 0


def test_lots_read_once_at_different_hours_give_the_curve_through_both_shares():
    found = fit("weibull", (125, read_once(168, 5)), (125, read_once(1000, 20)))
    assert found.beta == pytest.approx(math.log(math.log(0.8) / math.log(0.95)) / math.log(1000 / 168))
    assert found.life(0.2, 125)[0] == pytest.approx(1000)


def test_the_exponential_scale_is_device_hours_per_failure():
    found = fit("exponential", (125, [(100, 100, 1), (400, 400, 1), (1000, INF, 8)]))
    assert math.exp(found.intercept) == pytest.approx(8500 / 2)


@pytest.mark.parametrize("model", SHAPED)
def test_a_very_narrow_interval_gives_the_shape_of_an_exact_hour(model):
    exact, narrow = (fit(model, (125, [(300, hours, 5), *SPREAD])) for hours in (300, 300.000001))
    assert (narrow.shape_low, narrow.shape_high) == pytest.approx((exact.shape_low, exact.shape_high), rel=1e-5)


def test_one_early_failure_far_from_a_tight_cluster_does_not_underflow():
    found = fit("weibull", (125, [(0, 168, 1), (500, 500, 1000)]))
    assert found.beta == pytest.approx(1000 / math.log(500 / 168))  # the maximum of 1000 ln β + β ln(168/500)


@pytest.mark.parametrize("step_hours", [50, 0.01])
def test_an_activation_energy_is_not_picked_from_a_plateau(step_hours):
    tight = [(hours, hours, 1) for hours in 900 + step_hours * np.arange(5)]
    with pytest.raises(Undetermined, match="very different accelerations"):
        fit("lognormal", (125, tight), (175, [(48, 500, 5)]))


@pytest.mark.parametrize("other", [(150, [(0, INF, 77)]), (150, []), (125 + 1e-12, NONE_FAILED)])
def test_neither_an_unread_lot_nor_a_rounding_error_is_a_second_temperature(other):
    assert fit("weibull", (125, SPREAD), other).activation_energy_ev is None


def test_hundreds_of_temperatures_give_the_fit_of_the_two_that_they_cluster_around():
    hot = [(lower / 4, upper / 4, count) for lower, upper, count in SPREAD]
    lots = [(base + index * 1e-5, rows) for index in range(200) for base, rows in ((125, SPREAD), (150, hot))]
    expected = math.log(4) * 8.617333262e-5 / (1 / 398.15 - 1 / 423.15)
    assert fit("weibull", *lots).activation_energy_ev == pytest.approx(expected, rel=1e-4)


def test_a_life_beyond_the_range_of_floats_is_none():
    found = fit("weibull", (125, [(0, 1, 1000), (1, 1000, 1), (1000, INF, 10**6)]))
    assert found.life(0.5, 125) == (None, None, None)


def test_a_fit_with_a_voltage_term_gives_no_life_without_volts():
    with pytest.raises(ValueError, match="needs volts"):
        fit("weibull", (125, 3.3, SPREAD), (125, 5, SPREAD)).life(0.1, 55)


def test_an_ordinary_fit_imports_none_of_the_slow_parts_of_scipy():
    script = """
import sys, numpy as np
from reports.statistics.life_fits import MODELS, fit_life
from reports.statistics.observations import Observations
rows = Observations(np.repeat([0, 1], 3), np.tile([0., 168, 500], 2), np.tile([168, 500, np.inf], 2), np.arange(1, 7))
for model in MODELS:
    fit_life(rows, model, np.array([125., 150]))
assert not {"scipy.optimize", "scipy.stats"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
