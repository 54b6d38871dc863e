import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from reports.statistics.life_fits import MODELS, LifeFit, Undetermined, fit_life
from reports.statistics.observations import Observations

TEMPERATURES_C = np.array([125.0, 150, 175, 125, 150, 85])
VOLTS = np.array([3.3, 3.3, 3.3, 5, 5, 4])
pytestmark = pytest.mark.parametrize("model", MODELS)
seeds = st.integers(0, 2**32)


def random_rows(seed):
    """Return rows of every kind that follow no model: often thin, with tied hours and lopsided counts."""
    random = np.random.default_rng(seed)
    size = random.choice([3, 5, 8, 12, 30])
    hours = [0.1, 48, 168, 500, 1000] if random.random() < 0.6 else 10 ** random.uniform(-2, 6, 20)
    lower, upper = np.sort(random.choice(hours, (2, size)), axis=0)
    kind = random.choice(random.choice(["survived", "exact", "between", "early"], 6), size)
    upper = np.select([kind == "survived", kind == "exact"], [np.inf, lower], upper)
    lower[kind == "early"] = 0
    count = random.choice([0, 1, 1, 2, 3, 77, 100_000], size)
    return Observations(random.integers(0, random.integers(1, 7), size), lower, upper, count)


def simulated_test(seed):
    """Return a plausible life test, from one with no failures to one in which nothing survives."""
    random = np.random.default_rng(seed)
    group = np.repeat(random.choice(6, random.integers(1, 6)), random.choice([5, 22, 77]))
    speed = np.exp((TEMPERATURES_C - 125) / 25) * (VOLTS / 3.3) ** 3
    life = 10 ** random.uniform(2, 5) / speed[group] * random.weibull(10 ** random.uniform(-0.7, 0.9), len(group))
    edges = np.array([0, *[48, 168, 500, 1000][random.integers(4) :], np.inf])
    slot = edges.searchsorted(life)
    exact = (life < 1000) & (random.random(6) < 0.2)[group]
    lower, upper = np.where(exact, life, edges[slot - 1]), np.where(exact, life, edges[slot])
    return Observations(group, lower, upper, np.ones(len(group), int))


def can_run_away(rows, with_shape):
    """Return whether the parameters can move for ever with no row becoming less likely, by linear programming."""
    terms = [term for term in (1e3 / (TEMPERATURES_C + 273.15), np.log(VOLTS)) if np.ptp(term[rows.group])]
    design = np.column_stack([np.ones(6), *terms])[rows.group]
    limits = []
    for hours, sign in ((rows.lower_hours, 1), (rows.upper_hours, -1)):
        known = (hours > 0) & (hours < np.inf)
        limits.append(sign * np.column_stack((design[known], np.log(hours[known]))))
    limits = np.unique(np.vstack(limits), axis=0)
    bounds = [(-1, 1)] * design.shape[1] + [(0, int(with_shape))]
    flat = np.linalg.matrix_rank(limits[:, : design.shape[1] + with_shape]) < design.shape[1] + with_shape
    return flat or linprog(limits.sum(axis=0), limits, np.zeros(len(limits)), bounds=bounds).fun < -1e-7


def outcome(rows, model, temperatures_c=TEMPERATURES_C, volts=VOLTS):
    try:
        return fit_life(rows, model, temperatures_c, volts)
    except Undetermined as reason:
        return str(reason)


@given(seed=seeds)
def test_any_data_give_a_finite_fit_or_a_reason_with_a_remedy(model, seed):
    fit = outcome(random_rows(seed), model)
    if isinstance(fit, str):
        assert fit.endswith(("would settle it.", "narrow limits."))
        return
    figures = [
        getattr(fit, field.name) for field in dataclasses.fields(fit) if not field.name.startswith(("_", "model"))
    ]
    assert all(figure is None or math.isfinite(figure) for figure in figures)
    estimate, low, high = fit.life(0.1, 55, 3.3)
    lives = [hours for hours in (low, estimate, high) if hours is not None]
    assert lives == sorted(lives)
    assert all(0 < hours < math.inf for hours in lives)


@given(seed=seeds)
def test_splitting_lots_and_reordering_rows_changes_no_digit(model, seed):
    rows, random = random_rows(seed), np.random.default_rng(seed)
    moved = random.integers(0, rows.count + 1)
    order = random.permutation(2 * len(moved))
    split = Observations(
        np.concatenate((rows.group + len(VOLTS), rows.group))[order],
        np.tile(rows.lower_hours, 2)[order],
        np.tile(rows.upper_hours, 2)[order],
        np.concatenate((moved, rows.count - moved))[order],
    )
    assert outcome(split, model, np.tile(TEMPERATURES_C, 2), np.tile(VOLTS, 2)) == outcome(rows, model)


@given(seed=seeds, factor=st.sampled_from([1e-6, 1 / 24, 3600, 1e9]))
def test_rescaling_time_moves_only_the_intercept(model, seed, factor):
    rows = random_rows(seed)
    scaled = dataclasses.replace(rows, lower_hours=rows.lower_hours * factor, upper_hours=rows.upper_hours * factor)
    before, after = outcome(rows, model), outcome(scaled, model)
    if not isinstance(before, LifeFit):
        assert after == before
        return
    for name in ("beta", "sigma", "activation_energy_ev", "voltage_exponent"):
        expected = getattr(before, name)
        assert getattr(after, name) == (expected if expected is None else pytest.approx(expected, rel=1e-6, abs=1e-6))
    assert after.intercept - math.log(factor) == pytest.approx(before.intercept, rel=1e-6, abs=1e-5)


@given(seed=seeds)
def test_a_fit_is_given_only_where_a_maximum_exists_and_is_never_lost_to_arithmetic(model, seed):
    rows = simulated_test(seed)
    fit = outcome(rows, model)
    if isinstance(fit, LifeFit):
        assert not can_run_away(rows, model != "exponential")
    elif any(words in fit for words in ("one readpoint", "last interval", "outlived", "every unit")):
        assert can_run_away(rows, model != "exponential")
    else:
        assert "cannot be computed" not in fit
