"""The profile likelihood of one Weibull shape β, common to groups that each have a scale of their own.

A group's cumulative hazard is θ t^β. The log-likelihood is concave in β and the ln θ together, so the profile is
concave in β: its behaviour at 0 and at infinity decides whether a maximum exists, before any search begins.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from reports.statistics.observations import Floats, Integers, Observations

DROP_95 = 3.841458820694124 / 2  # half of χ²(0.95; 1)
SAME_HOUR = 1e-12  # hours that differ by a smaller share differ by rounding alone

Peak = Literal["finite", "zero", "infinity"]


def merged(group: Integers, lower: Floats, upper: Floats, count: Integers) -> tuple[Integers, Floats, Floats, Integers]:
    """Return the rows sorted, with equal rows added together."""
    order = np.lexsort((upper, lower, group))
    group, lower, upper = group[order], lower[order], upper[order]
    first = np.ones(len(group), dtype=bool)
    first[1:] = (group[1:] != group[:-1]) | (lower[1:] != lower[:-1]) | (upper[1:] != upper[:-1])
    return group[first], lower[first], upper[first], np.add.reduceat(count[order], np.flatnonzero(first))


def informative(observations: Observations) -> Observations:
    """Return the merged rows of those groups whose likelihood depends on β."""
    group, count = observations.group, observations.count
    lower, upper = observations.lower_hours, observations.upper_hours
    size = int(group.max(initial=-1)) + 1
    failed, used = np.isfinite(upper), count > 0
    if (upper == 0).any():
        # No Weibull density is finite at hour 0, so such a unit failed by the first hour that its group records.
        hours = np.where(lower > 0, lower, upper)
        known = used & (hours > 0)
        upper = np.where(upper == 0, _extreme(np.minimum, size, group[known], hours[known])[group], upper)
        failed = np.isfinite(upper)
    failures = np.bincount(group, count * failed, size)
    used &= (failures > 0)[group] & (failed | (lower > 0))
    group, lower, upper, count, failed = group[used], lower[used], upper[used], count[used], failed[used]

    last_working = _extreme(np.maximum, size, group, lower)
    earliest = _extreme(np.minimum, size, group, np.where(lower > 0, lower, upper))
    latest = _extreme(np.maximum, size, group, np.where(failed, upper, lower))
    timed = np.bincount(group, failed & (lower > 0), size) > 0
    keep = ((last_working > 0) & (timed | (earliest < latest * (1 - SAME_HOUR))))[group]
    return Observations(*merged(group[keep], lower[keep], upper[keep], count[keep]))


def _extreme(choose: np.ufunc, size: int, group: Integers, values: Floats) -> Floats:
    extremes = np.full(size, np.inf if choose is np.minimum else -np.inf)
    choose.at(extremes, group, values)
    return extremes


@dataclass(frozen=True)
class Estimate:
    """`peak` is where the likelihood is greatest, and `deviance` is twice its logarithm's rise from β = 1 to there."""

    peak: Peak
    beta: float | None
    low: float | None
    high: float | None
    deviance: float
    above_one: bool


class Profile:
    """The log-likelihood of `informative` rows, less a constant, with every group's scale at its best."""

    def __init__(self, rows: Observations) -> None:
        labels, group = np.unique(rows.group, return_inverse=True)
        self.size = len(labels)
        lower, upper, count = rows.lower_hours, rows.upper_hours, rows.count.astype(float)
        # In units of the last hour at which one of the group was seen working, no power of a lower hour overflows.
        unit = _extreme(np.maximum, self.size, group, lower)[group]
        aged, exact = lower > 0, lower == upper
        between = np.isfinite(upper) & ~exact

        self.aged_group, self.aged_count = group[aged], count[aged]
        self.log_lower = np.log(lower[aged] / unit[aged])
        self.group, self.count = group[between], count[between]
        self.log_upper = np.log(upper[between] / unit[between])
        self.later: NDArray[np.intp] = np.flatnonzero(aged[between])
        self.log_width = np.log1p((upper - lower)[between & aged] / lower[between & aged])
        log_exact = np.log(upper[exact] / unit[exact])

        self.exact = np.bincount(group[exact], count[exact], self.size)
        self.failures = self.exact + self._by_group(self.count)
        self.exact_total = float(count[exact].sum())
        self.exact_log_hours = float((count[exact] * log_exact).sum())
        self.only_first_intervals = not (self.exact_total or len(self.later))
        # If no unit is known to have outlived a failure of its group, all could have been due at one instant.
        self.rises_for_ever = min(self.log_upper.min(initial=0), log_exact.min(initial=0)) > -SAME_HOUR

    def _by_group(self, values: Floats) -> Floats:
        return np.bincount(self.group, values, self.size).astype(float, copy=False)

    def at(self, beta: float) -> tuple[float, float]:
        """Return the profile and its slope. β may be 0 if every failure lies in a first interval."""
        powers = self.aged_count * np.exp(beta * self.log_lower)
        exposure = np.bincount(self.aged_group, powers, self.size)
        log_gap, gap_slope = beta * self.log_upper, self.log_upper.copy()  # of upper^β − lower^β
        share = -np.expm1(-beta * self.log_width)
        log_gap[self.later] += np.log(share)
        gap_slope[self.later] += self.log_width * (1 - share) / share
        log_gap = np.minimum(log_gap, 60)  # beyond which failure in the interval is certain, to a float's precision
        gap = np.exp(log_gap)

        # Each θ's score is convex and falling, so Newton's method climbs to its root from this lower bound.
        theta = self.failures / (exposure + self._by_group(self.count * gap) / 2)
        while True:
            hazard = np.maximum(theta[self.group] * gap, 1e-300)
            ratio = hazard / -np.expm1(-hazard)
            weight = self.count * ratio * np.exp(-hazard)
            expected = theta * exposure
            score = self.exact + self._by_group(weight) - expected
            if not (score > 1e-12 * self.failures).any():
                break
            theta = theta * (1 + score / (expected + self._by_group(weight * (ratio - 1))))

        value = (self.failures * np.log(theta) - expected).sum() + (self.count * (log_gap - np.log(ratio))).sum()
        slope = (weight * gap_slope).sum() - (theta[self.aged_group] * powers * self.log_lower).sum()
        if self.exact_total:
            value += self.exact_total * math.log(beta) + beta * self.exact_log_hours
            slope += self.exact_total / beta + self.exact_log_hours
        return float(value), float(slope)

    def _at_infinity(self) -> float:
        """Return the limit of a profile that rises for ever: only units read at the group's one instant still count."""
        if self.exact_total:
            return math.inf
        failed = self._by_group(self.count * (self.log_upper < SAME_HOUR))
        working = np.bincount(self.aged_group, self.aged_count * (self.log_lower > -SAME_HOUR), self.size)
        return float((xlogy(failed, failed / (failed + working)) + xlogy(working, working / (failed + working))).sum())

    def estimate(self) -> Estimate:
        at_one, slope_at_one = self.at(1)
        at_zero, slope_at_zero = self.at(0) if self.only_first_intervals else (-math.inf, math.inf)
        total = float(self.failures.sum())
        peak: Peak
        beta = None
        if self.rises_for_ever:
            peak, top = "infinity", self._at_infinity()
        elif slope_at_zero <= 1e-10 * total:
            peak, top = "zero", at_zero
        else:
            beta = _root(lambda shape: self.at(shape)[1], 1, slope_at_one, 0.5)
            peak, top = "finite", self.at(beta)[0]

        def inside(value: float) -> float:
            # The square root makes this nearly straight in ln β, which the search for its root rewards.
            return math.sqrt(DROP_95) - math.sqrt(max(top - value, 0))

        start, margin = (beta, inside(top)) if beta else (1, inside(at_one))
        step = 2 / math.sqrt(total)
        low = high = None
        if math.isfinite(top) and top - at_zero > DROP_95:
            low = _root(lambda shape: -inside(self.at(shape)[0]), start, -margin, step)
        if peak != "infinity":
            high = _root(lambda shape: inside(self.at(shape)[0]), start, margin, step)
        return Estimate(peak, beta, low, high, 2 * max(top - at_one, 0), slope_at_one > 0)


def _root(falling: Callable[[float], float], start: float, at_start: float, step: float) -> float:
    """Return the β at which a falling function is 0: bracket it in ln β, then close in (Anderson and Björck)."""
    if at_start == 0:
        return float(start)
    old, at_old = math.log(start), at_start
    step = math.copysign(step, at_start)
    while (at_new := falling(math.exp(new := old + step))) * at_old > 0:
        old, at_old, step = new, at_new, math.copysign(min(2 * abs(step), 2), step)
    while at_new != 0 and abs(new - old) > 1e-11:
        trial = new - at_new * (new - old) / (at_new - at_old)
        if abs(trial - new) < 1e-13:  # either converged or stalled: a step across the root tells which
            trial = new + math.copysign(5e-12, old - new)
        at_trial = falling(math.exp(trial))
        if at_trial * at_new < 0:
            old, at_old = new, at_new
        else:
            shrink = 1 - at_trial / at_new
            at_old *= shrink if shrink > 0.01 else 0.5
        new, at_new = trial, at_trial
    return math.exp(new)
