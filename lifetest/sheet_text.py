"""Users' text in CSV files. A spreadsheet program would run a cell that starts like a formula."""

import re

_RISKY = re.compile(r"'*[\s]*[=+\-@＝＋－＠]|'*[\t\r]")


def defused(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _RISKY.match(text) else text


def restored(text: str) -> str:
    """Undo `defused`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text, 1) else text
