import datetime
import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

from lifetest.errors import Refused
from lifetest.exporting import workbook
from lifetest.exporting.rows import HEADINGS


def written(*rows):
    file = io.BytesIO()
    workbook.write_workbook([[row.get(name) for name in HEADINGS] for row in rows], file)
    return file


def text_elements(file):
    return re.findall(rb"<is>.*?</is>", zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml"), re.DOTALL)


@pytest.mark.parametrize(
    "text",
    ["<b>R&D</b>", "]]>&amp;", " padded ", "two\r\nlines\n", "\x01\x0b\x1f\uffff", "_x000D_", "试样 🔥", "<r>a</r>x"],
)
def test_text_is_spelt_as_xlsxwriter_spells_it(text):
    with xlsxwriter.Workbook(expected := io.BytesIO(), {"constant_memory": True}) as book:
        book.add_worksheet().write_string(0, 0, text)

    assert text_elements(written({"notes": text})) == text_elements(expected) != []


def test_another_reader_finds_every_value_with_its_type_and_format():
    rows = [
        {"lot": "0412", "units": 77, "volts": 0.1 + 0.2, "failures": 0, "date": datetime.date(1950, 1, 1)},
        {"lot": "77", "units": 10_000_000, "volts": -1e-7, "package": "SO-8", "date": datetime.date(2199, 12, 31)},
    ]

    sheet = openpyxl.load_workbook(written(*rows), read_only=True).active  # which trusts the sheet's stated size

    headings, *found = [[cell.value.date() if cell.is_date else cell.value for cell in row] for row in sheet.rows]
    assert headings == list(HEADINGS)
    assert found == [[row.get(name) for name in HEADINGS] for row in rows]
    assert [sheet["B2"].number_format, sheet["H2"].number_format] == ["@", "yyyy-mm-dd"]


def test_more_rows_than_a_sheet_holds_are_refused(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)

    assert openpyxl.load_workbook(written(*[{"lot": "A"}] * 2)).active.max_row == 3
    with pytest.raises(Refused, match="A sheet holds 2 rows"):
        written(*[{"lot": "A"}] * 3)
