"""The counted lots' failures by mechanism, and their hours by family and quarter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sqlalchemy as sa
from django.db import connection
from sqlalchemy import func

from lifetest.accounts.names import name_key
from lifetest.errors import Fault, refuse_if_any
from lifetest.records.vocabulary import Stress
from reports.database import fetch
from reports.evidence import Cause, Pool, Quarter
from reports.exposure import hours, periods
from reports.exposure.selection import Selection, dated_within
from reports.exposure.tables import failure, family, lot, mechanism, readpoint
from reports.exposure.totals import CONDITION, ENERGIES, condition_of, with_devices
from reports.question import Assumptions


def list_causes(selection: Selection, assumptions: Assumptions) -> tuple[Cause, ...]:
    """Return the mechanisms, commonest first."""
    counted = [*selection.counts, selection.in_period, ~hours.DISCOUNTED]
    query = hours.failures_of(counted, failure.c.mechanism_id, func.sum(failure.c.count))
    failures = dict(fetch(query.group_by(failure.c.mechanism_id)))
    asked = {name_key(name): energy for name, energy in assumptions.mechanism_energies_ev.items()}
    known = fetch(sa.select(mechanism)) if asked or any(failures) else []
    unknown = sorted(asked.keys() - {row.key for row in known})
    refuse_if_any(Fault("mechanism_ea", f"there is no mechanism named {name}") for name in unknown)
    causes = [
        Cause(row.name, int(failures[row.id]), asked.get(row.key, row.activation_energy_ev))
        for row in known
        if row.id in failures
    ]
    causes += [Cause("", int(failures[None]), None)] if None in failures else []
    return tuple(sorted(causes, key=lambda cause: (-cause.failures, cause.mechanism)))


def by_quarter(selection: Selection, assumptions: Assumptions) -> tuple[Quarter, ...]:
    steps = periods.steps(selection.counts, assumptions.failure_hours)
    on_postgresql = connection.vendor == "postgresql"
    month = (func.to_char(steps.c.date, "YYYY-MM") if on_postgresql else func.substr(steps.c.date, 1, 7)).label("month")
    alike = (family.c.name, month, *(steps.c[name] for name in CONDITION), *ENERGIES)
    sums = [func.sum(steps.c[name]).label(name) for name in ("device_hours", "failures")]
    query = sa.select(*alike, *sums).select_from(with_devices(steps)).where(dated_within(selection.scope, steps.c.date))
    return tuple(
        Quarter(
            **condition_of(row, assumptions),
            family=row.name or "",
            quarter=4 * int(row.month[:4]) + (int(row.month[5:]) - 1) // 3,
            device_hours=float(row.device_hours),
            failures=int(row.failures),
        )
        for row in fetch(query.group_by(*alike).order_by(*alike))
    )


def count_undated(selection: Selection) -> dict[str, Any]:
    undated = [*selection.counts, readpoint.c.date.is_(None)]
    points = sa.select(func.count()).select_from(readpoint.join(lot, lot.c.id == readpoint.c.lot_id))
    failures = hours.failures_of([*undated, ~hours.DISCOUNTED], hours.total(failure.c.count))
    return {
        "undated_readpoints": fetch(points.where(hours.STANDING, *undated))[0][0],
        "undated_failures": int(fetch(failures)[0][0]),
    }


def count_earlier_early_failures(selection: Selection, early_life: Sequence[Pool]) -> int:
    """Return the failures that the early-life lots had by the period's end, but not in it."""
    if not (early_life and selection.scope.dated):
        return 0
    early = replace(selection, scope=replace(selection.scope, stresses=(Stress.ELFR.value,)))
    so_far = hours.failures_of([*early.histories, ~hours.DISCOUNTED], hours.total(failure.c.count))
    return int(fetch(so_far)[0][0]) - sum(pool.failures for pool in early_life)
