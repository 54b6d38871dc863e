"""The reliability monitor: FIT by family and quarter, and over the trailing year."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence

from reports.derating import acceleration_factor
from reports.evidence import Quarter
from reports.findings import MonitorRow
from reports.question import Assumptions, Scope
from reports.statistics.constants import FIT_HOURS
from reports.statistics.rates import mttf_lower_bound

NO_FAMILY = "(no family)"
_Sums = tuple[float, float, int]  # device-hours, equivalent device-hours, failures


def monitor_rows(quarters: Sequence[Quarter], scope: Scope, assumptions: Assumptions) -> tuple[MonitorRow, ...]:
    several = len({each.family for each in quarters}) > 1
    families: dict[str, dict[int, list[_Sums]]] = defaultdict(lambda: defaultdict(list))
    for each in quarters:
        equivalent = each.device_hours * acceleration_factor(each, assumptions.headline_c, assumptions)
        for name in (each.family or NO_FAMILY, *[""] * several):
            families[name][each.quarter].append((each.device_hours, equivalent, each.failures))
    last = max((each.quarter for each in quarters), default=0)
    return tuple(row for name in sorted(families) for row in _rows(name, families[name], last, scope, assumptions))


def _rows(
    family: str, quarters: dict[int, list[_Sums]], last: int, scope: Scope, assumptions: Assumptions
) -> Iterator[MonitorRow]:
    for quarter in range(min(quarters), last + 1):
        year = [sums for earlier in range(quarter - 3, quarter + 1) for sums in quarters.get(earlier, ())]
        start = datetime.date((quarter - 3) // 4, 3 * ((quarter - 3) % 4) + 1, 1)
        cut_short = scope.since is not None and start < scope.since
        if quarter in quarters or (year and not cut_short):
            trailing = (None, None, None) if cut_short else _figures(year, assumptions)
            name, middle = f"{quarter // 4} Q{quarter % 4 + 1}", (quarter + 0.5) / 4
            yield MonitorRow(family, name, middle, *_figures(quarters.get(quarter, ()), assumptions), *trailing)


def _figures(parts: Sequence[_Sums], assumptions: Assumptions) -> tuple[float, int, float | None]:
    hours, equivalent = sum(part[0] for part in parts), sum(part[1] for part in parts)
    failures = sum(part[2] for part in parts)
    fit = FIT_HOURS / mttf_lower_bound(equivalent, failures, assumptions.confidence) if equivalent > 1e-250 else None
    return hours, failures, fit
