import math
from dataclasses import astuple
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import minimize

from reports.statistics.observations import Observations
from reports.statistics.plotting import failed_shares, rate_by_interval
from tests.statistics.life_tests import any_lots, lot, observations_of, rows_of, table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def shares(*lots):
    return np.array(failed_shares(observations_of(*lots)))


def test_readpoint_failures_are_plotted_at_their_readpoints_allowing_for_removals():
    points = shares((0, 100, [(168, 10, 40, []), (500, 0, 0, []), (1000, 5, 0, [])]))
    assert points == pytest.approx(np.array([(168, 0.1), (1000, 1 - 0.9 * 45 / 50)]))


def test_exact_failures_are_plotted_halfway_up_the_kaplan_meier_step():
    points = shares((0, 5, [(20, 0, 2, [10]), (40, 0, 0, [30, 40])]))
    assert points == pytest.approx(np.array([(10, 0.1), (30, 0.4), (40, 0.8)]))


def test_the_readpoint_by_which_every_unit_had_failed_is_left_off():
    assert shares(lot(10, {168: 4, 500: 6})) == pytest.approx(np.array([(168, 0.4)]))


def test_lots_on_different_schedules_give_the_shares_of_greatest_likelihood():
    lots = [lot(50, {168: 2, 500: 3, 1000: 6}), lot(40, {300: 4, 1000: 5}), lot(30, {500: 4})]
    data, ends = observations_of(*lots), np.array([168, 300, 500, 1000, math.inf])
    spans = (data.lower_hours[:, None] < ends) & (ends <= data.upper_hours[:, None])
    best = minimize(lambda x: -data.count @ np.log(spans @ np.exp(x) / np.exp(x).sum()), np.zeros(5), tol=1e-10).x
    expected = np.cumsum(np.exp(best) / np.exp(best).sum())
    assert shares(*lots) == pytest.approx(np.column_stack((ends, expected))[:-1], rel=1e-4)


def test_a_smaller_share_at_a_later_readpoint_is_pooled_with_the_earlier():
    points = shares(lot(100, {168: 10}), lot(100, {1000: 4}))
    assert points == pytest.approx(np.array([(168, 0.07), (1000, 0.07)]), rel=1e-5)


def test_thinning_keeps_the_first_and_last_failures_and_moves_no_point():
    points = shares(lot(1000, {1000: 0}, exact=range(1, 1001)))
    assert 20 < len(points) <= 30
    assert (points[0, 0], points[-1, 0]) == (1, 1000)
    assert points[:, 1] == pytest.approx((points[:, 0] - 0.5) / 1000)


def test_each_interval_has_its_failures_and_its_plain_and_accelerated_hours():
    data = observations_of(lot(10, {100: 2, 300: 1}), lot(5, {100: 0}, group=1))
    assert [astuple(rate) for rate in rate_by_interval(data, np.array([2.0, 10.0]))] == [
        (0, 100, 2, 900 + 500, 2 * 900 + 10 * 500),
        (100, 300, 1, 1500, 2 * 1500),
    ]


def test_a_readpoint_that_another_lots_failure_straddles_is_no_boundary():
    data = observations_of(lot(10, {168: 1, 500: 1, 1000: 1}), lot(10, {500: 1}))
    assert [(rate.end_hours, rate.failures) for rate in rate_by_interval(data, np.ones(1))] == [(500, 3), (1000, 1)]


def test_exact_failures_are_shared_out_among_eight_intervals():
    data = observations_of(lot(1000, {800: 0}, exact=range(1, 801)))
    assert [rate.failures for rate in rate_by_interval(data, np.ones(1))] == [100] * 8


def test_no_rows_give_nothing_to_plot():
    assert failed_shares(observations_of()) == rate_by_interval(observations_of(), np.ones(0)) == []


@given(any_lots)
def test_shares_rise_between_0_and_1_whatever_the_order_of_the_rows(lots):
    points = shares(*lots)
    assert all(0 < share < 1 for _, share in points)
    assert all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(points))
    assert np.array(failed_shares(table(Observations, rows_of(lots)[0][::-1]))) == pytest.approx(points)


@given(any_lots)
def test_intervals_are_consecutive_and_account_for_every_failure_and_hour(lots):
    rows = rows_of(lots)[0]
    rates = rate_by_interval(table(Observations, rows), np.ones(3))
    assert 1 <= len(rates) <= 8
    assert [rate.start_hours for rate in rates] == [0, *(rate.end_hours for rate in rates[:-1])]
    for rate in rates:
        inside = [n for _, low, up, n in rows if rate.start_hours <= low and rate.start_hours < up <= rate.end_hours]
        assert rate.failures == sum(inside)
        assert rate.device_hours > 0
    assert sum(rate.failures for rate in rates) == observations_of(*lots).failures
    hours = sum(n * (low if up == math.inf else (low + up) / 2) for _, low, up, n in rows)
    assert sum(rate.device_hours for rate in rates) == pytest.approx(hours)
