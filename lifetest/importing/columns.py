"""The columns of the plain format, and how each one's text is read."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lifetest import quantities
from lifetest.accounts.names import text_faults
from lifetest.quantities import Kind, Unreadable, quoted, tidy
from lifetest.records import rules
from lifetest.records.models import Device, Failure, Family, Mechanism, Readpoint, TestLot
from lifetest.records.vocabulary import Status, Stress

_ISO_DATE = re.compile(r"([0-9]{4})-([0-9]{1,2})-([0-9]{1,2})(?:[ t][0-9]{2}:[0-9]{2}(?::[0-9]{2})?)?")
_STRESSES = {name.lower().replace("-", ""): name for name in Stress.values}


@dataclass(frozen=True)
class Column:
    """`field` is the records' name for the column. A number has a `kind`; anything else has `read`."""

    name: str
    field: str
    part: str  # what it describes: the lot (with its device), the readpoint or the row's failures
    read: Callable[[str], Any] = str
    kind: Kind | None = None
    required: bool = False

    def value(self, text: str, decimal_mark: Callable[[], str]) -> Any:
        """Read a cell that is not blank, or raise Unreadable. `decimal_mark` is asked only when it matters."""
        if self.kind is None:
            return self.read(text)
        try:
            number = quantities.read(text, self.kind)
        except quantities.Ambiguous:
            decimal = decimal_mark()
            if decimal == "." and not self.kind.large:
                raise  # 3,300 V is more likely a decimal comma gone astray than three kilovolts
            number = quantities.read(text, self.kind, decimal=decimal)
        if problem := rules.out_of_range("hours" if self.kind is quantities.HOURS else self.field, number):
            raise Unreadable(problem)
        return number


def _text(model: Any, field: str) -> Callable[[str], str]:
    longest = model._meta.get_field(field).max_length or 10_000

    def read(text: str) -> str:
        for fault in text_faults(field, text, longest):
            raise Unreadable(fault.message)
        return text

    return read


def _date(text: str) -> datetime.date:
    match = _ISO_DATE.fullmatch(tidy(text))
    if not match:
        raise Unreadable(f"{quoted(text)} is not a date with the year first; write it like 2024-03-31")
    try:
        return datetime.date(*map(int, match.groups()))
    except ValueError:
        raise Unreadable(f"{quoted(text)} is not a day in the calendar") from None


def _stress(text: str) -> str:
    if stress := _STRESSES.get(re.sub("[ _-]", "", tidy(text))):
        return stress
    raise Unreadable(f"{quoted(text)} is not one of {', '.join(Stress.values)}")


def _status(text: str) -> str:
    status = tidy(text)
    if status == Status.APPROVED:
        raise Unreadable("a file cannot approve a lot; write complete, and have an engineer approve it")
    if status not in (Status.RUNNING, Status.COMPLETE):
        raise Unreadable(f"{quoted(text)} is neither running nor complete")
    return status


def _planned_hours(text: str) -> tuple[float, ...]:
    planned = tuple(sorted(set(quantities.read_list(text, quantities.HOURS))))
    for hours in planned:
        if problem := rules.out_of_range("hours", hours):
            raise Unreadable(problem)
    return planned


def _texts(part: str, model: Any, *names: str) -> list[Column]:
    return [Column(name, name, part, _text(model, name)) for name in names]


def _number(part: str, name: str, kind: Kind, *, required: bool = False) -> Column:
    return Column(name, name, part, kind=kind, required=required)


COLUMNS = {
    column.name: column
    for column in (
        Column("device", "device", "lot", _text(Device, "name"), required=True),
        Column("lot", "lot_number", "lot", _text(TestLot, "lot_number"), required=True),
        _number("lot", "temperature_c", quantities.TEMPERATURE, required=True),
        _number("lot", "units", quantities.COUNT, required=True),
        _number("point", "hours", quantities.HOURS, required=True),
        _number("point", "failures", quantities.COUNT, required=True),
        Column("stress", "stress", "lot", _stress),
        Column("family", "family", "lot", _text(Family, "name")),
        *_texts("lot", Device, "description", "package"),
        *_texts("lot", TestLot, "run", "date_code", "chamber", "notes"),
        _number("lot", "junction_rise_c", quantities.RISE),
        _number("lot", "volts", quantities.VOLTS),
        _number("lot", "humidity_pct", quantities.PERCENT),
        Column("start_date", "start_date", "lot", _date),
        Column("planned_hours", "planned_hours", "lot", _planned_hours),
        Column("status", "status", "lot", _status),
        Column("date", "date", "point", _date),
        _number("point", "removed", quantities.COUNT),
        *_texts("point", Readpoint, "read_by"),
        _number("failure", "failed_at_hours", quantities.HOURS),
        Column("mechanism", "mechanism", "failure", _text(Mechanism, "name")),
        *_texts("failure", Failure, "serial", "symptom", "analysis_ref", "discount_reason"),
    )
}
