"""Fit text and tables to a page. Typst lets a long word run over its neighbour, so the breaks are chosen here."""

import re
from collections.abc import Sequence

from reports.render.blocks import Block
from reports.render.fonts import width_em

BREAK = "\u200b"  # the template turns it into a place to wrap that leaves nothing in copied text
CELL_PADDING_PT = 3.5
_TABLE_SIZES_PT = (7.5, 7.0, 6.5, 6.0)
_LONGEST_WHOLE_WORD_EM = 9.0
_SLACK_EM = 0.1


def width(text: str, bold: bool = False) -> float:
    return sum(width_em(character, bold) for character in text if character != "\n")


def wrappable(text: str, room_em: float, bold: bool = False) -> str:
    """Return the text with a break wherever a word would overrun its room."""

    def broken(word: re.Match[str]) -> str:
        pieces, used = [], 0.0
        for character in word[0]:
            step = width_em(character, bold)
            if step and used and used + step > room_em:
                pieces.append(BREAK)
                used = 0.0
            pieces.append(character)
            used += step
        return "".join(pieces)

    return text if width(text, bold) <= room_em else re.sub(r"[^ \n]+", broken, text)


def fitted_table(table: Block, room_pt: float) -> Block:
    """Return the table with a type size and column widths that fill the room. Words give way before figures do."""
    columns, rows = table["columns"], table["rows"]
    needs = [
        _needs(column, {(row["cells"][index], row["marked"]) for row in rows}) for index, column in enumerate(columns)
    ]
    least, most = [need[0] for need in needs], [need[1] for need in needs]
    inside_pt = room_pt - 2 * CELL_PADDING_PT * len(columns)
    comfortable = sum(min(high, max(low, _LONGEST_WHOLE_WORD_EM)) for low, high in needs)
    size = next((size for size in _TABLE_SIZES_PT if comfortable * size <= inside_pt), _TABLE_SIZES_PT[-1])
    widths = _shared(least, most, inside_pt / size)
    return {
        **table,
        "size": size,
        "padding": CELL_PADDING_PT,
        "columns": [
            {**column, "title": wrappable(column["title"], em, True), "width": em * size + 2 * CELL_PADDING_PT}
            for column, em in zip(columns, widths, strict=True)
        ],
        "rows": [
            {**row, "cells": [wrappable(c, em, row["marked"]) for c, em in zip(row["cells"], widths, strict=True)]}
            for row in rows
        ],
    }


def _needs(column: Block, cells: set[tuple[str, bool]]) -> tuple[float, float]:
    """Return the least width that a column can do with, and the width at which no cell wraps."""
    heading = max((width(word, True) for word in column["title"].split()), default=0.0)
    word = max((width(word, bold) for text, bold in cells for word in text.split()), default=0.0)
    least = max(heading, word if column["numeric"] else min(word, _LONGEST_WHOLE_WORD_EM))
    return least + _SLACK_EM, max(least, *(width(text, bold) for text, bold in cells), 0.0) + _SLACK_EM


def _shared(least: Sequence[float], most: Sequence[float], room: float) -> list[float]:
    if sum(least) >= room:
        return [low * room / sum(least) for low in least]
    widths, spare = list(least), room - sum(least)
    # Those that want little are served in full, so one long remark does not make every column wrap.
    for served, index in enumerate(sorted(range(len(least)), key=lambda index: most[index] - least[index])):
        given = min(most[index] - least[index], spare / (len(least) - served))
        widths[index] += given
        spare -= given
    return [each + spare / len(widths) for each in widths]
