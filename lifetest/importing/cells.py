"""Step 2: bytes to a grid of text."""

import codecs
import csv
import io
from dataclasses import dataclass

from lifetest.errors import Refused
from lifetest.importing.formats.kinds import read_any
from lifetest.importing.formats.limits import Tally
from lifetest.importing.grid import Choices, Grid, Progress
from lifetest.importing.remarks import FileRefused, Remark
from lifetest.importing.source import Source

MOST_ROWS = 1_000_000
MOST_COLUMNS = 1_000
_SAVE_AS = "Save it as “CSV UTF-8 (comma delimited)”."
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Line = tuple[int, list[str]]  # a row's number, and its cells


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything. `decimal` is the decimal mark that the file's format implies, if any."""

    heading_row: int
    headings: list[str]
    lines: list[Line]
    decimal: str = ""


def read_cells(source: Source) -> Sheet:
    _require_utf8(source)
    lines = _split(source)
    if not lines:
        raise Refused(f"{source.name} is empty.")
    number, headings = lines.pop(0)
    if len(headings) == 1 and (";" in headings[0] or "\t" in headings[0]):
        raise Refused(f"The cells of {source.name} are not separated by commas. {_SAVE_AS}")
    return Sheet(number, headings, lines, decimal=".")


def _require_utf8(source: Source) -> None:
    content = source.content
    if content.startswith(_WORKBOOKS):
        raise Refused(f"{source.name} is a workbook or an archive, not a CSV file. {_SAVE_AS}")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content[:4]:
        raise Refused(f"{source.name} is not UTF-8 text. {_SAVE_AS}")
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = len(content[: error.start + 1].splitlines())
        raise Refused(f"Line {line} of {source.name} is not UTF-8 text. {_SAVE_AS}") from None


def _split(source: Source) -> list[Line]:
    text = io.TextIOWrapper(io.BytesIO(source.content), encoding="utf-8-sig")  # every kind of line end becomes \n
    lines: list[Line] = []
    texts: dict[str, str] = {}  # most cells repeat, so each text is held once
    number = 0
    try:
        for number, cells in enumerate(csv.reader(text, strict=True, skipinitialspace=True), 1):
            if len(cells) > MOST_COLUMNS:
                raise FileRefused([Remark(number, "", f"is over the limit of {MOST_COLUMNS:,} columns")])
            if number > MOST_ROWS + 1:
                raise Refused(f"{source.name} is over the limit of {MOST_ROWS:,} rows. Split it into smaller files.")
            if "".join(cells).strip():
                lines.append((number, list(map(texts.setdefault, cells, cells))))
    except csv.Error as error:
        if "field limit" in str(error):
            problem = f"a cell is over the limit of {csv.field_size_limit():,} characters, or its quote is never closed"
        else:
            problem = 'a cell that opens with a quote must end with one; write a quote inside it as ""'
        raise FileRefused([Remark(number + 1, "", problem)]) from None
    return lines


def read_grids(source: Source, choices: Choices | None = None, progress: Progress | None = None) -> list[Grid]:
    """Return the sheets that hold anything, in the file's order.

    The choices `encoding` and `separator` override what is inferred about a text file.
    """
    tally = Tally(source.name, progress or (lambda stage, done, total: None))
    grids = [grid for grid in read_any(source.content, choices or {}, tally) if grid.lines]
    if not grids:
        raise Refused(f"{source.name} is empty.")
    return grids
