"""Each lot's device-hours, as SQL. Every unit is credited with the hour at which it left the test, or the last one."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy import func

from reports.exposure.tables import failure, lot, readpoint

STANDING = ~readpoint.c.withdrawn
DISCOUNTED = failure.c.discount_reason != ""
HAS_REMOVALS = readpoint.c.removed > sa.literal_column("0")
LOT_COLUMNS = tuple(
    lot.c[name]
    for name in (
        *("id", "device_id", "status", "stress", "temperature_c", "junction_rise_c"),
        *("volts", "humidity_pct", "units"),
    )
)


def total(value: Any) -> Any:
    return func.coalesce(func.sum(value), 0)


def hours_before() -> Any:
    """Return the hours of the readpoint before. Failures are rare, so one look-up for each beats a window over all."""
    earlier = readpoint.alias("earlier")
    before = sa.select(func.max(earlier.c.hours)).where(
        earlier.c.lot_id == readpoint.c.lot_id, earlier.c.hours < readpoint.c.hours, ~earlier.c.withdrawn
    )
    return func.coalesce(before.correlate(readpoint).scalar_subquery(), 0.0)


def credited_hours(failure_hours: str) -> Any:
    """Return the hours that a failed or discounted unit is credited with."""
    before = hours_before()
    usual = {"found": readpoint.c.hours, "midpoint": (before + readpoint.c.hours) * 0.5, "last-pass": before}
    return func.coalesce(failure.c.failed_at_hours, sa.case((DISCOUNTED, before), else_=usual[failure_hours]))


def failures_of(covers: Sequence[Any], *columns: Any) -> Any:
    """Select from the failures of the lots that `covers` picks."""
    rows = failure.join(readpoint, failure.c.readpoint_id == readpoint.c.id).join(lot, readpoint.c.lot_id == lot.c.id)
    return sa.select(*columns).select_from(rows).where(STANDING, failure.c.count > 0, *covers)


def failed_by(key: Any, covers: Sequence[Any], failure_hours: str) -> Any:
    """Return for each `key` the `units` found failed, how many are `discounted`, and the `hours` credited to them."""
    count = failure.c.count
    failed = failures_of(
        covers,
        key.label("key"),
        func.sum(count).label("units"),
        func.sum(sa.case((DISCOUNTED, count), else_=0)).label("discounted"),
        func.sum(count * credited_hours(failure_hours)).label("hours"),
    )
    return failed.group_by(key).subquery("failed")


def per_lot(covers: Sequence[Any], failure_hours: str) -> Any:
    """Return a row for each lot: LOT_COLUMNS, `hours`, `survivors`, `device_hours`, `failures` and `discounted`."""
    failed = failed_by(readpoint.c.lot_id, covers, failure_hours)
    read = (
        sa.select(
            *LOT_COLUMNS,
            func.coalesce(func.max(readpoint.c.hours), 0.0).label("hours"),
            total(readpoint.c.removed).label("removed"),
            total(readpoint.c.removed * readpoint.c.hours).label("removed_hours"),
        )
        .select_from(lot.outerjoin(readpoint, sa.and_(readpoint.c.lot_id == lot.c.id, STANDING)))
        .where(*covers)
        .group_by(lot.c.id)
        .subquery("read")
    )
    found, discounted = func.coalesce(failed.c.units, 0), func.coalesce(failed.c.discounted, 0)
    survivors = read.c.units - read.c.removed - found
    return (
        sa.select(
            *(read.c[column.name] for column in LOT_COLUMNS),
            read.c.hours,
            survivors.label("survivors"),
            (survivors * read.c.hours + read.c.removed_hours + func.coalesce(failed.c.hours, 0.0)).label(
                "device_hours"
            ),
            (found - discounted).label("failures"),
            discounted.label("discounted"),
        )
        .select_from(read.outerjoin(failed, failed.c.key == read.c.id))
        .subquery("lots")
    )
