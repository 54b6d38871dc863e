"""Timing that gives fair ratios on a busy machine."""

import time
from collections.abc import Callable, Mapping

# Does the work that many times over, and returns the seconds it took in all.
Timer = Callable[[int], float]


def timer(work: Callable[[], object]) -> Timer:
    def run(calls: int) -> float:
        start = time.perf_counter()
        for _ in range(calls):
            work()
        return time.perf_counter() - start

    return run


def best_seconds(timers: Mapping[str, Timer], rounds: int = 9, batch_seconds: float = 0.05) -> dict[str, float]:
    """Return each one's seconds per call in its best round.

    They take turns, so that a slow spell falls on all alike, and quick ones run in batches of about equal length.
    """
    calls = {}
    for name, run in timers.items():
        run(1)  # imports, caches and compilation
        calls[name] = max(1, round(batch_seconds / run(1)))
    measured = [{name: run(calls[name]) / calls[name] for name, run in timers.items()} for _ in range(rounds)]
    return {name: min(seconds[name] for seconds in measured) for name in timers}
