"""What the data say without a model: the points of a probability plot, and the failure rate by interval."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reports.statistics.observations import Floats, Observations

MOST_POINTS = 30
MOST_INTERVALS = 8
MOST_ROUNDS = 2000
SETTLED = 1e-7  # as a share of each plotted value


@dataclass(frozen=True)
class IntervalRate:
    """The failures after `start_hours` and by `end_hours`, and the hours run; `weighted_hours` are accelerated."""

    start_hours: float
    end_hours: float
    failures: int
    device_hours: float
    weighted_hours: float


def failed_shares(observations: Observations) -> list[tuple[float, float]]:
    """Return (hours, share failed) for one population, by Turnbull's estimate, which is Kaplan-Meier's on exact hours.

    A readpoint that found failures is plotted at the share failed by then, and an exact hour halfway up its step.
    """
    present = observations.count > 0
    lower, upper = observations.lower_hours[present], observations.upper_hours[present]
    count = observations.count[present].astype(float)
    failed, exact = np.isfinite(upper), lower == upper
    if not failed.any():
        return []
    hours = np.unique(upper[failed])
    steps = _turnbull(hours, lower, upper, count)
    shares = np.cumsum(steps) - np.where(np.isin(hours, upper[failed & ~exact]), 0, steps / 2)
    shown = (hours > 0) & (shares > 0) & (shares < 1 - 1e-10)
    hours, shares = hours[shown], shares[shown]
    if len(hours) > MOST_POINTS:
        # Evenly along the plotted curve, so that the early failures keep their place.
        along = np.log(hours) + np.log(-np.log1p(-shares))
        chosen = np.unique(np.searchsorted(along, np.linspace(along[0], along[-1], MOST_POINTS)))
        hours, shares = hours[chosen], shares[chosen]
    return list(zip(hours.tolist(), shares.tolist(), strict=True))


def _turnbull(hours: Floats, lower: Floats, upper: Floats, count: Floats) -> Floats:
    """Return the share of units that fails at each of `hours`, the failures' distinct upper hours.

    Each round spreads the interval failures over the hours that they span, in proportion to the last estimate, and
    takes the product-limit estimate of the result. Survivors need no spreading, so heavy censoring does not slow it.
    """
    size = len(hours)
    working, exact = np.isinf(upper), lower == upper
    between = ~working & ~exact
    passed = np.searchsorted(hours, lower, side="right")
    known = np.bincount(passed[exact] - 1, count[exact], size)
    survivors = np.cumsum(np.bincount(passed[working], count[working], size + 1)[::-1])[::-1][1:]
    spans, span = np.unique(
        passed[between] * (size + 1) + np.searchsorted(hours, upper[between], side="right"), return_inverse=True
    )
    first, beyond = np.divmod(spans, size + 1)
    found = np.bincount(span, count[between], len(spans))

    # Only the innermost intervals can hold a share: those that begin at some row's lower hour.
    steps = ((known > 0) | (np.bincount(passed[~exact], minlength=size + 1)[:size] > 0)) / size
    shares = np.cumsum(steps)
    for _ in range(MOST_ROUNDS):
        before = np.append(0, shares)
        pull = found / (before[beyond] - before[first])
        spread = np.cumsum(np.bincount(first, pull, size + 1) - np.bincount(beyond, pull, size + 1))[:size]
        failures = known + steps * np.maximum(spread, 0)
        hazard = failures / np.maximum(survivors + np.cumsum(failures[::-1])[::-1], 1e-300)
        steps = hazard * np.append(1, np.cumprod(1 - hazard)[:-1])
        shares = np.cumsum(steps)
        if (np.abs(shares - before[1:]) <= SETTLED * shares).all():
            break
    return steps


def rate_by_interval(observations: Observations, weights: Floats) -> list[IntervalRate]:
    """Divide the test into consecutive intervals that no failure straddles. `weights[group]` multiplies its hours.

    A failure with no known hour is credited with half of its own interval.
    """
    present = observations.count > 0
    lower, upper = observations.lower_hours[present], observations.upper_hours[present]
    count, weight = observations.count[present], weights[observations.group[present]]
    failed = np.isfinite(upper)
    if not np.where(failed, upper, lower).any():
        return []
    edges = [0.0, *_interval_ends(lower, upper, np.repeat(upper[lower == upper], count[lower == upper])).tolist()]
    run = np.where(failed, (lower + upper) / 2, lower)
    failures = np.bincount(np.searchsorted(edges[1:], upper[failed]), count[failed], len(edges) - 1)
    rates = []
    for (start, end), found in zip(pairwise(edges), failures, strict=True):
        reached = run > start
        hours = count[reached] * (np.minimum(run[reached], end) - start)
        rates.append(IntervalRate(start, end, int(found), float(hours.sum()), float((hours * weight[reached]).sum())))
    return rates


def _interval_ends(lower: Floats, upper: Floats, exact_hours: Floats) -> Floats:
    """Return the readpoints, and where hours are known, round hours that share the failures out evenly."""
    between = np.isfinite(upper) & (lower < upper)
    last = np.where(np.isfinite(upper), upper, lower).max()
    starts, ends = np.sort(lower[between]), np.sort(upper[between])

    def usable(hours: Floats) -> Floats:
        hours = np.unique(hours)
        straddled = np.searchsorted(starts, hours) > np.searchsorted(ends, hours, side="right")
        return hours[(hours > 0) & (hours < last) & ~straddled]

    cuts = usable(np.concatenate((lower[lower < upper], ends)))
    if len(exact_hours):
        parts = min(MOST_INTERVALS, len(exact_hours) // 3)
        even = np.quantile(exact_hours, np.arange(1, parts) / parts) if parts > 1 else np.array([last / 2])
        rounded = usable(np.array([float(f"{hour:.2g}") for hour in even]))
        cuts = np.union1d(cuts, rounded) if between.any() else rounded
    cuts = np.append(cuts, last)
    if len(cuts) > MOST_INTERVALS:
        cuts = cuts[np.arange(1, MOST_INTERVALS + 1) * len(cuts) // MOST_INTERVALS - 1]
    return cuts
