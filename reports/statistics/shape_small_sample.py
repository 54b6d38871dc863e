"""The test of a constant rate on few failures, where χ² misjudges the likelihood ratio.

Each group keeps its number of failures, which says nothing of the shape. They are dealt afresh over the group's test
as a constant rate would deal them, and the p-value is the chance of a likelihood ratio as great as the one observed.
Every deal is listed where there are few enough; otherwise a seeded sample is drawn.
"""

import math
from itertools import combinations_with_replacement

import numpy as np

from reports.statistics.observations import Floats, Integers, Intervals, Observations
from reports.statistics.shape_likelihood import merged

MOST_DEALS = 10_000
DRAWS = 3999
SEED = 1951

# Each deal's likelihood is maximised over these shapes, 0.001 to 800, which lie closest around the middle one, 1.
SHAPES = np.exp(np.sinh(np.arange(-16, 17) * 0.1625))
ONE = len(SHAPES) // 2


def _powers(hours: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        # The floor spares the processor subnormal numbers, which are slow.
        return np.exp(np.maximum(np.log(hours)[..., None] * SHAPES, -600))


def _interval_terms(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Return ln(end^β − start^β), and a failure's exposure: the mean of the two powers."""
    with np.errstate(divide="ignore"):
        log_width = np.log1p((end - start) / start)[:, None]
    log_gap = np.log(end)[:, None] * SHAPES + np.log(-np.expm1(-log_width * SHAPES))
    return log_gap, (_powers(start) + _powers(end)) / 2


class _Group:
    """One group's test, on a clock that reads 1 at its last hour."""

    def __init__(self, rows: Observations, intervals: Intervals, label: int) -> None:
        mine = rows.group == label
        lower, upper, count = rows.lower_hours[mine], rows.upper_hours[mine], rows.count[mine]
        failed, exact = np.isfinite(upper), lower == upper
        between = failed & ~exact
        start, end, planned = _schedule(intervals, label, lower[failed], upper[failed], count[failed])
        self.key = [values.tolist() for values in (lower, upper, count, start, end, planned)]

        last = max(lower.max(), upper[failed].max())
        if between.any():
            if failed.all() and end.max() <= last:
                # The test ended because no unit was left: slower units would have been read again.
                more = last * 2.0 ** np.arange(4)
                start, end = np.append(start, more[:-1]), np.append(end, more[1:])
                planned = np.append(planned, [count.sum()] * 3)
            unit = max(last, end.max())
        else:
            start, end, planned, unit = start[:0], end[:0], planned[:0], last
        lower, upper, start, end, self.last = lower / unit, upper / unit, start / unit, end / unit, last / unit

        self.failures = int(count[failed].sum())
        self.rate = self.failures / (count * np.where(failed, (lower + upper) / 2, lower)).sum()
        self.survivor_hours, self.survivors = lower[~failed], count[~failed]
        self.survivor_exposure = (self.survivors[:, None] * _powers(self.survivor_hours)).sum(axis=0)
        chances = planned * np.exp(-self.rate * start) * -np.expm1(-self.rate * (end - start))
        self.chances = chances / chances.sum()
        self.log_gap, self.exposure = _interval_terms(start, end)

        hours = np.sort(np.repeat(upper[exact], count[exact]))
        # A test that stopped at a failure has one at its last hour whatever the shape, so that one is not dealt.
        self.fixed_hours = hours[-1:][hours[-1:] == self.last]
        self.dealt_exact = len(hours) - len(self.fixed_hours)
        self.dealt_between = int(count[between].sum())
        seen = _interval_terms(np.repeat(lower[between], count[between]), np.repeat(upper[between], count[between]))
        self.observed = self._log_likelihood(seen[0].sum(axis=0), seen[1].sum(axis=0), hours[None, : self.dealt_exact])

    def _log_likelihood(self, log_gap: Floats, exposure: Floats, exact_hours: Floats) -> Floats:
        """Return the profile log-likelihood of each deal (rows) at each shape (columns)."""
        exposure = exposure + self.survivor_exposure
        for hours in (*exact_hours.T, *self.fixed_hours[:, None]):
            exposure = exposure + _powers(hours)
        if exact := exact_hours.shape[1] + len(self.fixed_hours):
            log_hours = np.log(exact_hours).sum(axis=1) + np.log(self.fixed_hours).sum()
            log_gap = log_gap + exact * np.log(SHAPES) + log_hours[:, None] * SHAPES
        return np.atleast_2d(log_gap - self.failures * np.log(exposure))

    def _dealt(self, cells: Integers, exact_hours: Floats) -> Floats:
        log_gap = exposure = np.zeros(len(SHAPES))
        for cell in cells.T:
            log_gap, exposure = log_gap + self.log_gap[cell], exposure + self.exposure[cell]
        return self._log_likelihood(log_gap, exposure, exact_hours)

    def deals(self) -> float:
        if self.dealt_exact:
            return math.inf
        return math.comb(max(len(self.chances) + self.dealt_between - 1, 0), self.dealt_between)

    def every_deal(self) -> tuple[Floats, Floats]:
        """Return the log-likelihoods of all deals, and their multinomial chances."""
        cells = np.array(list(combinations_with_replacement(range(len(self.chances)), self.dealt_between)), dtype=int)
        chances = np.ones(len(cells))
        for place in range(self.dealt_between):
            repeats = (cells[:, : place + 1] == cells[:, place, None]).sum(axis=1)
            chances *= self.chances[cells[:, place]] * (place + 1) / repeats
        return self._dealt(cells, np.empty((1, 0))), chances

    def draw(self, random: np.random.Generator) -> Floats:
        cells = np.searchsorted(np.cumsum(self.chances)[:-1], random.random((DRAWS, self.dealt_between)))
        # On the scale of the share failed, an exact failure is uniform over the units that were to be on test.
        knots = -np.expm1(-self.rate * np.concatenate(([0], self.survivor_hours, [self.last])))
        planned = self.failures + np.append(np.cumsum(self.survivors[::-1])[::-1], 0)
        total = np.append(0, np.cumsum(planned * np.diff(knots)))
        shares = np.interp((1 - random.random((DRAWS, self.dealt_exact))) * total[-1], total, knots)
        return self._dealt(cells, -np.log1p(-shares) / self.rate)


def _schedule(
    intervals: Intervals, label: int, lower: Floats, upper: Floats, count: Integers
) -> tuple[Floats, Floats, Floats]:
    """Return a group's intervals, and the units that each would have held had none failed before it."""
    mine = (intervals.group == label) & (intervals.at_risk > 0) & (intervals.end_hours > intervals.start_hours)
    start, end, at_risk = intervals.start_hours[mine], intervals.end_hours[mine], intervals.at_risk[mine]
    for low, high, units in zip(lower, upper, count, strict=True):
        if low < high and not ((start == low) & (end == high)).any():  # what did happen must be possible
            start, end, at_risk = np.append(start, low), np.append(end, high), np.append(at_risk, units)
    _, start, end, at_risk = merged(np.zeros_like(at_risk), start, end, at_risk)
    by_end = np.argsort(end)
    begun = np.cumsum(at_risk)[np.searchsorted(start, start, side="right") - 1]
    ended = np.append(0, np.cumsum(at_risk[by_end]))[np.searchsorted(end[by_end], start, side="right")]
    failed_before = (count * (upper <= start[:, None])).sum(axis=1)
    return start, end, at_risk * (1 + failed_before / (begun - ended))


def _log_ratio(log_likelihood: Floats) -> Floats:
    return log_likelihood.max(axis=1) - log_likelihood[:, ONE]


def small_sample_test(rows: Observations, intervals: Intervals) -> tuple[float, str]:
    """Return the p-value of β = 1 for `informative` rows, and whether it is "exact" or "simulated"."""
    groups = sorted((_Group(rows, intervals, label) for label in np.unique(rows.group)), key=lambda group: group.key)
    nothing = np.zeros((1, len(SHAPES)))
    observed = _log_ratio(sum((group.observed for group in groups), nothing))[0] - 1e-9
    if math.prod(group.deals() for group in groups) > MOST_DEALS:
        random = np.random.default_rng(SEED)
        drawn = _log_ratio(sum((group.draw(random) for group in groups), nothing))
        return float((1 + (drawn >= observed).sum()) / (1 + len(drawn))), "simulated"
    total, chances = nothing, np.ones(1)
    for group in groups:
        log_likelihood, group_chances = group.every_deal()
        total = (total[:, None] + log_likelihood).reshape(-1, len(SHAPES))
        chances = np.outer(chances, group_chances).ravel()
    return min(float(chances[_log_ratio(total) >= observed].sum()), 1.0), "exact"
