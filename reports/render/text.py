"""A document for the terminal."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from reports.render.blocks import Block

_WIDTH = 110
_WIDEST_COLUMN = 60


def as_text(document: Block) -> str:
    lines = [document["title"], "=" * _width(document["title"])]
    for section in document["sections"]:
        if section["title"]:
            lines += ["", section["title"], "-" * len(section["title"])]
        for block in section["blocks"]:
            lines += _lines(block)
    return "\n".join(line.rstrip() for line in lines) + "\n"


def _lines(block: Block) -> Iterator[str]:
    match block["kind"]:
        case "figures":
            for each in block["figures"]:
                yield f"{each['label']}: {each['value']}".replace("?:", "?") + (
                    f"  ({each['remark']})" if each["remark"] else ""
                )
        case "pairs":
            yield from _aligned(block["pairs"], [False, False])
        case "table":
            rows = [[column["title"] for column in block["columns"]], *(row["cells"] for row in block["rows"])]
            yield from _aligned(rows, [column["numeric"] for column in block["columns"]])
        case "formula":
            yield f"    {block['text']}"
        case "warning":
            yield from textwrap.wrap(f"Warning: {block['text']}", _WIDTH)
        case "paragraph" | "note":
            yield from textwrap.wrap(block["text"], _WIDTH)


def _aligned(rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> Iterator[str]:
    rows = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [min(_WIDEST_COLUMN, max(map(_width, column))) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        yield "  ".join(
            gap + cell if right else cell + gap for cell, gap, right in zip(row, gaps, numeric, strict=True)
        )


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)
