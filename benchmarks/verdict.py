"""How often the constant-rate verdict and the χ² bounds are right, on simulated tests: python -m benchmarks.verdict"""

import math
import sys
from collections.abc import Iterator
from functools import cache

import numpy as np

from reports.statistics.observations import Integers, Intervals, Observations
from reports.statistics.rates import mttf_lower_bound
from reports.statistics.shape import check_shape

UNITS = 924
HOURS = np.array([0.0, 48, 168, 500, 1000])
RUNS = 4000
SEED = 924
EXPECTED_FAILURES = (2, 3, 5, 10, 30)
MOST_FALSE_ALARMS = 0.06
LEAST_DETECTION = 0.70
CREDITED_HOURS = {"found": HOURS[1:], "midpoint": (HOURS[:-1] + HOURS[1:]) / 2, "last-pass": HOURS[:-1]}


def final_hazard(expected_failures: int) -> float:
    return -math.log1p(-expected_failures / UNITS)


def simulate(beta: float, expected_failures: int) -> Integers:
    """Return a row for each run: the failures found at each readpoint, then the survivors."""
    surviving = np.exp(-final_hazard(expected_failures) * (HOURS / HOURS[-1]) ** beta)
    random = np.random.default_rng([SEED, round(10 * beta), expected_failures])
    return random.multinomial(UNITS, -np.diff(surviving, append=0), RUNS)


@cache
def verdict(counts: tuple[int, ...]) -> str:
    group, count = np.zeros(len(HOURS), dtype=np.int64), np.array(counts)
    at_risk = np.cumsum(count[::-1])[::-1][:-1]
    observations = Observations(group, HOURS, np.append(HOURS[1:], np.inf), count)
    return check_shape(observations, lambda: Intervals(group[1:], HOURS[:-1], HOURS[1:], at_risk)).verdict


def share_called(runs: Integers, *verdicts: str) -> float:
    return sum(verdict(tuple(run)) in verdicts for run in runs.tolist()) / len(runs)


def coverage(runs: Integers, expected_failures: int, confidence: float, convention: str) -> float:
    true_mttf_hours = HOURS[-1] / final_hazard(expected_failures)
    device_hours = runs @ np.append(CREDITED_HOURS[convention], HOURS[-1])
    return sum(
        mttf_lower_bound(hours, UNITS - survivors, confidence) <= true_mttf_hours
        for hours, survivors in zip(device_hours.tolist(), runs[:, -1].tolist(), strict=True)
    ) / len(runs)


def measures() -> Iterator[tuple[str, int, float, str, bool]]:
    """Yield each measure's name, expected failures, result and target, and whether the target is met."""
    constant = {expected: simulate(1, expected) for expected in EXPECTED_FAILURES}
    for expected, runs in constant.items():
        share = share_called(runs, "decreasing", "increasing")
        yield "False alarms", expected, share, f"≤ {MOST_FALSE_ALARMS:.0%}", share <= MOST_FALSE_ALARMS
    for beta, right in ((0.3, "decreasing"), (3, "increasing")):
        share = share_called(simulate(beta, 10), right)
        yield f"β = {beta} called {right}", 10, share, f"≥ {LEAST_DETECTION:.0%}", share >= LEAST_DETECTION
    for confidence in (0.6, 0.9):
        least = confidence - 3 * math.sqrt(confidence * (1 - confidence) / RUNS)
        for expected, runs in constant.items():
            for convention in CREDITED_HOURS:
                share = coverage(runs, expected, confidence, convention)
                yield f"{confidence:.0%} bound covers ({convention})", expected, share, f"≥ {least:.1%}", share >= least
                if convention == "found" and share >= least:  # the other conventions only help to explain a miss
                    break


def main() -> int:
    readpoints = ", ".join(f"{hour:g}" for hour in HOURS[1:])
    print(f"{UNITS} simulated units, read at {readpoints} h; {RUNS:,} runs a row.\n")
    print("| Measure | Expected failures | Result | Target | Met |\n|---|--:|--:|--:|---|")
    rows = list(measures())
    for name, expected, share, target, met in rows:
        print(f"| {name} | {expected} | {share:.1%} | {target} | {'yes' if met else 'NO'} |")
    return 0 if all(met for *_, met in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
