"""When the counted lots' units failed or were last seen working, by group, for the shape check and the life fits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy import func

from reports.database import fetch
from reports.evidence import Condition
from reports.exposure import hours, periods
from reports.exposure.selection import Selection
from reports.exposure.tables import failure, lot, readpoint
from reports.exposure.totals import CONDITION, ENERGIES, condition_of, with_devices
from reports.question import Assumptions
from reports.statistics.observations import Integers, Intervals, Observations

_GROUP = ("device_id", *CONDITION)


@dataclass(frozen=True)
class Histories:
    """A group is one device under one condition."""

    selection: Selection
    observations: Observations
    groups: dict[tuple[Any, ...], int]
    conditions: list[Condition]
    condition_of_group: Integers

    @property
    def devices(self) -> int:
        return len({key[0] for key in self.groups})

    def intervals(self) -> Intervals:
        """Read the schedules of the devices that have failures. Call it in the same snapshot."""
        failing = set(self.observations.group[np.isfinite(self.observations.upper_hours)].tolist())
        devices = sorted({key[0] for key, group in self.groups.items() if group in failing})
        steps = periods.steps([*self.selection.histories, lot.c.device_id.in_(devices)], "found")
        alike = (*(steps.c[name] for name in _GROUP), steps.c.before, steps.c.hours)
        at_risk = func.sum(steps.c.passed + steps.c.failures + steps.c.discounted)
        rows = [(self.groups[row[:-3]], *row[-3:]) for row in fetch(sa.select(*alike, at_risk).group_by(*alike))]
        return Intervals(*_columns(rows))


def read_histories(selection: Selection, assumptions: Assumptions) -> Histories:
    covers = selection.histories
    groups: dict[tuple[Any, ...], int] = {}
    places: dict[tuple[Any, ...], int] = {}
    conditions, condition_of_group, rows = [], [], []
    for row in fetch(_survivors(covers)):
        key, condition = row[: len(_GROUP)], row[1:-2]
        if key not in groups:
            groups[key] = len(groups)
            if condition not in places:
                places[condition] = len(places)
                conditions.append(Condition(**condition_of(row, assumptions)))
            condition_of_group.append(places[condition])
        rows.append((groups[key], row[-2], math.inf, row[-1]))
    rows += [(groups[row[:-2]], row[-2], math.inf, row[-1]) for row in fetch(_removed(covers))]
    rows += [(groups[row[:-3]], row[-3], row[-2] or math.inf, row[-1]) for row in fetch(_failed(covers))]
    observations = Observations(*_columns(rows))
    return Histories(selection, observations, groups, conditions, np.array(condition_of_group, dtype=np.int64))


def _columns(rows: list[Any]) -> tuple[Any, ...]:
    """Return rows of a group, two hours and a count as four arrays."""
    table = np.array(rows, dtype=np.float64).reshape(-1, 4)
    group, first, second, count = table[table[:, 3] > 0].T
    return group.astype(np.int64), first.copy(), second.copy(), count.astype(np.int64)


def _survivors(covers: Any) -> Any:
    lots = hours.per_lot(covers, "found")
    alike = (*(lots.c[name] for name in _GROUP), *ENERGIES, lots.c.hours)
    query = sa.select(*alike, func.sum(lots.c.survivors)).select_from(with_devices(lots))
    return query.where(lots.c.hours > 0).group_by(*alike)


def _removed(covers: Any) -> Any:
    alike = (*(lot.c[name] for name in _GROUP), readpoint.c.hours)
    query = sa.select(*alike, func.sum(readpoint.c.removed)).join_from(readpoint, lot, lot.c.id == readpoint.c.lot_id)
    return query.where(hours.STANDING, hours.HAS_REMOVALS, *covers).group_by(*alike)


def _failed(covers: Any) -> Any:
    """A discounted unit has no upper hour: it is censored where it was last known to work."""
    lower = func.coalesce(failure.c.failed_at_hours, hours.hours_before())
    upper = sa.case((~hours.DISCOUNTED, func.coalesce(failure.c.failed_at_hours, readpoint.c.hours)))
    return hours.failures_of(covers, *(lot.c[name] for name in _GROUP), lower, upper, failure.c.count)
