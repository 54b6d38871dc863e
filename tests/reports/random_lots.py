"""Random lots, made unit by unit, so that the right totals are known without the code under test."""

import datetime
from dataclasses import dataclass

from hypothesis import strategies as st

from lifetest.records.entries import FailureEntry
from tests.support import lot, point

START = datetime.date(2024, 1, 1)


@dataclass(frozen=True)
class Unit:
    fate: str  # survives, removed, failed or discounted
    interval: int
    known_share: float | None  # how far through the interval it failed, if that is known


@dataclass(frozen=True)
class Simulated:
    hours: tuple[float, ...]
    units: tuple[Unit, ...]
    temperature_c: float

    def interval(self, unit):
        return (0, *self.hours)[unit.interval], self.hours[unit.interval]

    def known_hour(self, unit):
        before, found = self.interval(unit)
        return None if unit.known_share is None else before + unit.known_share * (found - before)

    def credit(self, unit, convention):
        before, found = self.interval(unit)
        if unit.fate in ("survives", "removed"):
            return self.hours[-1] if unit.fate == "survives" else found
        if unit.known_share is not None:
            return self.known_hour(unit)
        if unit.fate == "discounted":
            return before
        return {"found": found, "midpoint": (before + found) / 2, "last-pass": before}[convention]

    def count(self, fate):
        return sum(unit.fate == fate for unit in self.units)

    def entry(self, number, **details):
        points = [point(hours, date=START + datetime.timedelta(days=40 * i)) for i, hours in enumerate(self.hours)]
        for unit in self.units:
            if unit.fate == "removed":
                points[unit.interval].removed += 1
            elif unit.fate != "survives":
                reason = "overstress" if unit.fate == "discounted" else ""
                failure = FailureEntry(failed_at_hours=self.known_hour(unit), discount_reason=reason)
                points[unit.interval].failures.append(failure)
        return lot(*points, lot_number=str(number), units=len(self.units), temperature_c=self.temperature_c, **details)


@st.composite
def simulated_lots(draw):
    hours = sorted(draw(st.sets(st.sampled_from([0.5, 24.0, 48.0, 168.0, 500.25, 1000.0]), min_size=1, max_size=4)))
    unit = st.builds(
        Unit,
        st.sampled_from(["survives", "survives", "removed", "failed", "failed", "discounted"]),
        st.integers(0, len(hours) - 1),
        st.sampled_from([None, None, 0.25, 1.0]),
    )
    units = (Unit("survives", 0, None), *draw(st.lists(unit, max_size=10)))
    return Simulated(tuple(hours), units, draw(st.sampled_from([85.0, 125.0, 150.0])))
