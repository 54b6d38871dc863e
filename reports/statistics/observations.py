"""The one format in which life data reaches the fits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Observations:
    """Each row is `count` units of one `group` (0, 1, 2…) whose lives ended after `lower_hours` and by `upper_hours`.

    Equal hours mean a failure at that very hour. An infinite `upper_hours` means that the units still worked at
    `lower_hours`, which may be 0. Rows come in any order, and equal rows need not be merged.
    """

    group: Integers
    lower_hours: Floats
    upper_hours: Floats
    count: Integers

    @property
    def failures(self) -> int:
        return int(self.count[np.isfinite(self.upper_hours)].sum())


@dataclass(frozen=True)
class Intervals:
    """How the lots were read: `at_risk` units of `group` went on test at `start_hours` and were read at `end_hours`."""

    group: Integers
    start_hours: Floats
    end_hours: Floats
    at_risk: Integers
