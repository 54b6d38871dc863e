"""Rows of the plain format as a CSV file or a workbook, in bounded memory."""

import codecs
import csv
import tempfile
from collections.abc import Iterable
from typing import IO, Any

from lifetest.errors import Refused
from lifetest.exporting.rows import DATES, HEADINGS, NUMBERS, REQUIRED, Row
from lifetest.quantities import written
from lifetest.sheet_text import defused

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_MOST_SHEET_ROWS = 1_048_575
_HINTS = {
    "device": "The part number.",
    "lot": "The lot number. This column is text, so that 0412 and 12E4 stay as typed.",
    "temperature_c": "The oven's temperature, in °C.",
    "units": "The number started, the same on all of the lot's rows.",
    "hours": "Hours since the start. Give one row for each readpoint.",
    "failures": "Newly found at this readpoint. Write 0 for none.",
    "removed": "Taken off test here, in working order.",
}


def write(rows: Iterable[Row], file: IO[bytes], kind: str) -> None:
    (_write_workbook if kind == "xlsx" else _write_csv)(rows, file)


def _write_csv(rows: Iterable[Row], file: IO[bytes]) -> None:
    writer = csv.writer(codecs.getwriter("utf-8")(file))
    writer.writerow(HEADINGS)
    writer.writerows(map(_text, row) for row in rows)


def _text(value: Any) -> Any:
    if not value:
        return value if value != 0 else 0
    return defused(value) if isinstance(value, str) else written(value) if isinstance(value, float) else value


def _write_workbook(rows: Iterable[Row], file: IO[bytes]) -> None:
    import xlsxwriter

    with (
        tempfile.TemporaryDirectory() as scratch,
        xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}) as book,
    ):
        sheet = book.add_worksheet("Lots")
        text, day = (book.add_format({"num_format": pattern}) for pattern in ("@", "yyyy-mm-dd"))
        styles = [None if name in NUMBERS else day if name in DATES else text for name in HEADINGS]
        puts = [
            sheet.write_number if name in NUMBERS else sheet.write_datetime if name in DATES else sheet.write_string
            for name in HEADINGS
        ]
        for column, name in enumerate(HEADINGS):
            sheet.set_column(column, column, max(12, len(name) + 2), styles[column])
            sheet.write_string(0, column, name, book.add_format({"bold": name in REQUIRED, "bottom": 1}))
            if name in _HINTS:
                sheet.data_validation(0, column, 0, column, {"validate": "any", "input_message": _HINTS[name]})
        sheet.freeze_panes(1, 2)
        for number, row in enumerate(rows, start=1):
            if number > _MOST_SHEET_ROWS:
                raise Refused(f"A sheet holds {_MOST_SHEET_ROWS:,} rows. Export to CSV, or one device at a time.")
            for column, value in enumerate(row):
                if value is not None and value != "":
                    puts[column](number, column, value, styles[column])
