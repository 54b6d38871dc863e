"""HTML tables, which older programs save under the name .xls. Rows follow on, as a spreadsheet opens them."""

import html
import re

from lifetest.errors import Refused
from lifetest.importing.formats import limits
from lifetest.importing.formats.limits import GridBuilder, Tally
from lifetest.importing.grid import Grid

# html.parser takes quadratic time over unclosed tags.
_TOKEN = re.compile(
    r"<!--.*?(?:-->|\Z)|<(?P<unseen>style|script|title|xml)\b.*?(?:</(?P=unseen)\s*>|\Z)|<[!?][^<>]*+>"
    r"|<(?P<tag>/?[a-z][\w:]*+)(?P<attributes>[^<>]*+)>|(?P<text><?[^<]++|<)",
    re.IGNORECASE | re.DOTALL,
)
_SPAN = re.compile(r"""\b(row|col)span *= *["']?(\d{1,7})""", re.IGNORECASE)
_HIDDEN = re.compile(r"display: *none", re.IGNORECASE)
_SPACES = re.compile(r"[ \t\r\n]+")
_BLOCKS = ("p", "div", "caption", "h1", "h2", "h3", "h4")


def read_web_page(text: str, tally: Tally, notes: tuple[str, ...]) -> Grid:
    page = _Page(tally)
    for token in _TOKEN.finditer(text):
        if token["text"]:
            page.add(token["text"])
        elif token["tag"]:
            page.meet(token["tag"].lower(), token["attributes"])
    if page.open_tables:
        raise Refused(f"{tally.name} ends in the middle of a table, so it was cut short. Save or copy it again.")
    if not page.has_table:
        raise Refused(f"{tally.name} is a web page with no table in it. Save the sheet as XLSX, ODS or CSV.")
    page.end_row()
    return page.builder.grid(notes)


class _Page:
    def __init__(self, tally: Tally) -> None:
        self.tally, self.builder = tally, GridBuilder(tally, "")
        self.number, self.column, self.across, self.open_tables = 1, 0, 1, 0
        self.text = ""
        self.in_row = self.in_cell = self.hidden = self.has_table = False
        self.covered: dict[int, int] = {}  # the last row that a cell above covers, by column

    def add(self, text: str) -> None:
        self.text += _SPACES.sub(" ", text) if self.text else _SPACES.sub(" ", text).lstrip()
        if len(self.text) > limits.LONGEST_CELL:
            raise self.tally.too_long()

    def meet(self, tag: str, attributes: str) -> None:
        if tag in ("td", "th"):
            self.end_cell()
            self.start_cell({kind.lower(): max(int(size), 1) for kind, size in _SPAN.findall(attributes)})
        elif tag in ("/td", "/th"):
            self.end_cell()
        elif tag in ("tr", "/tr", "table", "/table"):
            self.end_row()
            self.in_row, self.hidden = tag == "tr", tag == "tr" and bool(_HIDDEN.search(attributes))
            if tag.endswith("table"):
                self.open_tables = max(self.open_tables + (1 if tag == "table" else -1), 0)
                self.has_table, self.covered = True, {}
        elif tag == "br" or tag.lstrip("/") in _BLOCKS:
            if not self.in_row:
                self.end_row()
            elif self.text and not self.text.endswith("\n"):
                self.text += "\n"

    def start_cell(self, spans: dict[str, int]) -> None:
        while self.covered.get(self.column, 0) >= self.number:
            self.column += 1
        down, self.across = spans.get("row", 1), spans.get("col", 1)
        self.in_row = self.in_cell = True
        if down > 1 or self.across > 1:
            self.builder.merge(self.number, self.number + down - 1, self.column, self.column + self.across - 1)
        if down > 1:
            columns = range(self.column, min(self.column + self.across, limits.MOST_COLUMNS))
            self.covered |= dict.fromkeys(columns, self.number + down - 1)

    def end_cell(self) -> None:
        if self.in_cell:
            self.builder.put(self.column, self._take())
            self.column += self.across
        self.in_cell, self.text = False, ""

    def end_row(self) -> None:
        if not self.in_row and (title := self._take()):
            self.builder.put(0, title)
            self.in_row = True
        self.end_cell()
        if self.in_row:
            self.builder.end_row(self.number, self.hidden)
            self.number += 1
        self.in_row, self.column = False, 0

    def _take(self) -> str:
        return self.tally.text(html.unescape(self.text).strip())
