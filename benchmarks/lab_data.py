"""A simulated manufacturer's history, as a CSV file in the plain format."""

import csv
import datetime
import math
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SEED = 924
DEVICES = 2000
FAMILIES = 20
RUNNING_LOTS = 200
PROBE = "SIM-PROBE"
PROBE_LOTS = 50
HOURS = (24, 48, 168, 500, 1000)
COLUMNS = (
    *("device", "lot", "stress", "temperature_c", "humidity_pct", "units", "hours", "failures", "removed", "date"),
    *("family", "description", "start_date", "date_code", "status", "chamber", "planned_hours"),
    *("mechanism", "failed_at_hours", "discount_reason"),
)

_FAILURES_PER_HOUR_AT_125_C = 3.5e-7  # about one lot in twenty has a failure
_EA_OVER_K = 0.7 / 8.617333262e-5
# Stress, temperature and humidity, with their shares of the lots.
_CONDITIONS = {
    ("HTOL", 105, None): 12,
    ("HTOL", 125, None): 50,
    ("HTOL", 135, None): 12,
    ("HTOL", 150, None): 14,
    ("HTSL", 150, None): 4,
    ("HTRB", 150, None): 3,
    ("THB", 85, 85): 3,
    ("HAST", 130, 85): 2,
}
_UNITS = (45, 77, 77, 77, 77, 80, 116, 231)
_MECHANISMS = ("oxide defect", "electromigration", "contamination", "bond lift", "parametric drift")

Row = dict[str, Any]


def write_history(path: Path, lots: int, today: datetime.date | None = None) -> int:
    """Write that many lots, with five readpoints each, and return the number of rows."""
    count = 0
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        for row in history(lots, today or datetime.date.today()):
            writer.writerow(row)
            count += 1
    return count


def history(lots: int, today: datetime.date) -> Iterator[Row]:
    """Yield twenty years of lots, oldest first. The probe's lots and the running ones are the same at every size."""
    finished = lots - RUNNING_LOTS
    if finished < PROBE_LOTS:
        raise ValueError(f"A history has at least {RUNNING_LOTS + PROBE_LOTS} lots.")
    common, probe, running = (random.Random(f"{SEED} {name}") for name in ("common", "probe", "running"))
    probe_places = {number * finished // PROBE_LOTS: number for number in range(PROBE_LOTS)}
    others = 0
    described: set[str] = set()

    def started(share: float) -> datetime.date:
        return today - datetime.timedelta(days=60 + round(7300 * (1 - share)))

    def of_device(number: int, rows: list[Row]) -> list[Row]:
        device = f"SIM-{number:04}" if number else PROBE
        if device not in described:
            described.add(device)
            rows[0] |= {"family": f"Simulated family {number % FAMILIES + 1:02}", "description": "Simulated device"}
        return [{"device": device, **row} for row in rows]

    for place in range(finished):
        if (number := probe_places.get(place)) is not None:
            yield from of_device(0, _lot(probe, f"P{number:03}", started(number / PROBE_LOTS), worse=2))
        else:
            others += 1
            # Every device has a lot; after that, the popular ones have far more than their share.
            device = others if others < DEVICES else 1 + int((DEVICES - 1) * common.random() ** 2)
            yield from of_device(device, _lot(common, f"L{place:06}", started(place / finished)))
    for number in range(RUNNING_LOTS):
        rows = _lot(running, f"R{number:03}", today - datetime.timedelta(days=running.randint(43, 90)))
        plan = " ".join(map(str, (*HOURS, 2000)))
        rows[0] |= {"status": "running", "chamber": f"Oven {number % 12 + 1}", "planned_hours": plan}
        yield from of_device(running.randrange(1, DEVICES), rows)


def _lot(chance: random.Random, name: str, start: datetime.date, worse: float = 1) -> list[Row]:
    stress, temperature_c, humidity_pct = chance.choices(list(_CONDITIONS), list(_CONDITIONS.values()))[0]
    units = on_test = chance.choice(_UNITS)
    rate = worse * _FAILURES_PER_HOUR_AT_125_C * math.exp(_EA_OVER_K * (1 / 398.15 - 1 / (temperature_c + 273.15)))
    lot = {"lot": name, "stress": stress, "temperature_c": temperature_c, "humidity_pct": humidity_pct, "units": units}
    rows: list[Row] = []
    for before, hours in zip((0, *HOURS), HOURS, strict=False):
        point = {**lot, "hours": hours, "date": start + datetime.timedelta(days=math.ceil(hours / 24))}
        found: list[Row] = []
        clock = float(before)
        while (clock := clock + chance.expovariate(rate * on_test)) < hours:
            on_test -= 1
            found.append(_failure(chance, math.ceil(clock)))
        if found:  # those of one readpoint share a row, and so their details
            point |= found[0] if len(found) == 1 else {"mechanism": found[0].get("mechanism")}
        if hours != HOURS[-1] and chance.random() < 0.005:
            point["removed"] = removed = chance.randint(1, 3)
            on_test -= removed
        rows.append({**point, "failures": len(found)})
    rows[0] |= {"start_date": start, "date_code": f"{start:%y%W}"}
    return rows


def _failure(chance: random.Random, hour: int) -> Row:
    details: Row = {"failed_at_hours": hour} if chance.random() < 0.15 else {}
    if chance.random() < 0.08:
        details["discount_reason"] = "Electrical overstress from the test board"
    elif chance.random() < 0.6:
        details["mechanism"] = chance.choice(_MECHANISMS)
    return details
