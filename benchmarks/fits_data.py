"""The data sets on which the life fits are timed."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reports.statistics.acceleration import arrhenius
from reports.statistics.observations import Floats, Observations


class DataSet(NamedTuple):
    name: str
    observations: Observations
    temperatures_c: Floats
    has_target: bool = True


def device_a(path: Path) -> DataSet:
    """Read the plain import format, in which each of this set's lots has one readpoint and exact failure hours."""
    lots: dict[str, list[dict[str, str]]] = {}
    with path.open(newline="", encoding="utf-8-sig") as file:
        for line in csv.DictReader(file):
            lots.setdefault(line["lot"], []).append(line)
    rows = []
    for group, lines in enumerate(lots.values()):
        failures = [(float(line["failed_at_hours"]), int(line["failures"])) for line in lines if int(line["failures"])]
        rows += [(group, hours, hours, count) for hours, count in failures]
        rows.append((group, float(lines[0]["hours"]), np.inf, int(lines[0]["units"]) - sum(n for _, n in failures)))
    temperatures_c = np.array([float(lines[0]["temperature_c"]) for lines in lots.values()])
    return DataSet("Device-A, Arrhenius", _observations(rows), temperatures_c)


def distinct_times(units: int = 100_000) -> DataSet:
    random = np.random.default_rng(1)
    life, removal = 1000 * random.weibull(1.5, units), random.uniform(1, 2000, units)
    lower, upper = np.minimum(life, removal), np.where(life <= removal, life, np.inf)
    observations = Observations(np.zeros(units, np.int64), lower, upper, np.ones(units, np.int64))
    return DataSet(f"{units:,} distinct right-censored times", observations, np.array([125.0]))


def many_lots(lots: int = 1000) -> DataSet:
    random = np.random.default_rng(2)
    temperatures_c = np.resize([125.0, 150.0, 175.0], lots)
    edges = [0, 168, 500, 1000, np.inf]
    rows = []
    for group, temperature_c in enumerate(temperatures_c):
        lives = 20_000 / arrhenius(0.7, 125, temperature_c) * random.weibull(1.2, 77)
        counts = np.histogram(lives, edges)[0]
        rows += [(group, *row) for row in zip(edges[:-1], edges[1:], counts, strict=True)]
    return DataSet(f"{lots:,} lots × 3 readpoints, 3 temperatures", _observations(rows), temperatures_c)


def merged(data: DataSet) -> DataSet:
    """Return the same data with equal rows merged, to show how much of a lead is owed to merging alone."""
    rows = data.observations
    temperatures_c, condition = np.unique(data.temperatures_c, return_inverse=True)
    table = np.column_stack((condition[rows.group], rows.lower_hours, rows.upper_hours))
    distinct, index = np.unique(table, axis=0, return_inverse=True)
    counted = np.column_stack((distinct, np.bincount(index.ravel(), rows.count)))
    return DataSet("The same, merged beforehand for all", _observations(counted.tolist()), temperatures_c, False)


def _observations(rows: list) -> Observations:
    group, lower, upper, count = np.array([row for row in rows if row[3]], dtype=np.float64).T.copy()
    return Observations(group.astype(np.int64), lower, upper, count.astype(np.int64))
