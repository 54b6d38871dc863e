"""Step 3: a grid of text to rows of values, with every cell that cannot be read noted."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from operator import itemgetter
from typing import Any

from lifetest import quantities
from lifetest.figures import counted
from lifetest.importing.cells import Sheet
from lifetest.importing.columns import COLUMNS, Column
from lifetest.importing.remarks import FileRefused, Origin, Remark, Remarks

Values = Mapping[str, Any]
Problems = tuple[tuple[str, str], ...]  # each a field and a message


@dataclass(slots=True)
class Row:
    """The values that one row gives, by field; blank cells are left out. Rows share these mappings: never change one.

    `unread` names the fields that have a fault.
    """

    number: int
    lot: Values
    point: Values
    failure: Values
    unread: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    remarks: Remarks


def read_rows(sheet: Sheet) -> Table:
    places, remarks = _read_headings(sheet)
    decimal_mark = cache(lambda: _decimal_mark(sheet, places))
    lots, points, failures = (_Part(part, places, decimal_mark) for part in ("lot", "point", "failure"))
    width = len(sheet.headings)
    named = max(index for index, heading in enumerate(sheet.headings) if heading.strip()) + 1
    rows = []
    for number, cells in sheet.lines:
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        elif len(cells) > named and (len(cells) > width or "".join(cells[named:]).strip()):
            # Its values may have slipped a column, so none of them is believed.
            advice = "put quotes round a value that holds a comma"
            remarks.fault(number, "", f"has more cells than the {counted(named, 'heading')}; {advice}")
            rows.append(Row(number, lots[lots.pick(cells)][0], {}, {}, ("hours",)))
            continue
        lot, lot_problems = lots[lots.pick(cells)]
        point, point_problems = points[points.pick(cells)]
        failure, failure_problems = failures[failures.pick(cells)]
        row = Row(number, lot, point, failure)
        problems = lot_problems + point_problems + failure_problems
        if problems and not (point or failure or failure_problems) and lot.get("status") == "running":
            if all(not text.strip() for text in points.pick(cells)):  # a lot that has not been read yet
                problems = lot_problems
        elif failure and point.get("failures") == 0:
            problems += ((next(iter(failure)), "describes a failure, but the row has 0 failures"),)
        if problems:
            row.unread = tuple(field for field, _ in problems)
            for field, message in problems:
                remarks.fault(number, field, message)
        rows.append(row)
    return Table(rows, remarks)


class _Part(dict[tuple[str, ...], tuple[Values, Problems]]):
    """The columns about one part of a row. Each text, and each combination of texts, is read once."""

    def __init__(self, part: str, places: dict[int, Column], decimal_mark: Callable[[], str]) -> None:
        indexes = [index for index, column in places.items() if column.part == part]
        self.columns: list[tuple[Column, dict[str, tuple[Any, str]]]] = [(places[index], {}) for index in indexes]
        self.decimal_mark = decimal_mark
        self.pick: Callable[[list[str]], tuple[str, ...]] = (
            itemgetter(*indexes) if len(indexes) > 1 else lambda cells: tuple([cells[index] for index in indexes])
        )

    def __missing__(self, texts: tuple[str, ...]) -> tuple[Values, Problems]:
        values = {}
        problems: Problems = ()
        for (column, known), text in zip(self.columns, texts, strict=True):
            value, problem = known.get(text) or known.setdefault(text, self._read(column, text))
            if problem:
                problems += ((column.field, problem),)
            elif value is not None:
                values[column.field] = value
        self[texts] = result = values, problems
        return result

    def _read(self, column: Column, text: str) -> tuple[Any, str]:
        if text := text.replace("\u200b", "").replace("\ufeff", "").strip():
            try:
                return column.value(text, self.decimal_mark), ""
            except quantities.Unreadable as problem:
                return None, str(problem)
        if column.name == "failures":
            return None, "is blank; write 0 if there were no failures"
        return None, "is needed" if column.required else ""


def _decimal_mark(sheet: Sheet, places: dict[int, Column]) -> str:
    """Return the decimal mark on which the whole file agrees, or nothing."""
    indexes = [index for index, column in places.items() if column.kind]
    texts = {cells[index] for _, cells in sheet.lines for index in indexes if index < len(cells)}
    marks = {sheet.decimal, *map(quantities.decimal_mark_shown, texts)} - {""}
    return marks.pop() if len(marks) == 1 else ""


def _read_headings(sheet: Sheet) -> tuple[dict[int, Column], Remarks]:
    """Return the known columns by position. A file whose headings are wrong goes no further."""
    row = sheet.heading_row
    names = [re.sub("[ _-]+", "_", quantities.tidy(heading)) for heading in sheet.headings]
    absent = [name for name in COLUMNS if name not in names]
    places: dict[int, Column] = {}
    headings: dict[str, str] = {}
    remarks = Remarks(Origin(headings))
    for index, name in enumerate(names):
        heading = " ".join(sheet.headings[index].split())
        if not heading.isprintable() or len(heading) > 60:
            heading = quantities.quoted(heading)
        if column := COLUMNS.get(name):
            if column.field in headings:
                remarks.faults.append(Remark(row, heading, "two columns have this heading; keep one"))
            places[index], headings[column.field] = column, heading
        elif close := difflib.get_close_matches(name[:60], absent, 1, 0.8):
            # Passing over a misspelt `removed` would give a wrong figure.
            advice = f"if it means {close[0]}, write that; if not, give it a different name"
            remarks.faults.append(Remark(row, heading, f"is not a known heading: {advice}"))
        elif any(index < len(cells) and cells[index].strip() for _, cells in sheet.lines):
            place = heading or f"column {index + 1}"
            remarks.warnings.append(Remark(row, place, "is not a known heading, so its values are left out"))
    for name in absent:
        if COLUMNS[name].required:
            remarks.faults.append(Remark(row, name, "this column is needed, and no heading names it"))
    if not sheet.lines:
        remarks.fault(row, "", "there are no rows under the headings")
    if remarks.faults:
        raise FileRefused(remarks.faults)
    return places, remarks
