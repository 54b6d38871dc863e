"""Numbers as text."""

import math


def exact(value: float | None) -> str:
    """Return an entered number with all its digits and no more: 125, 0.7, 1000."""
    return "" if value is None else f"{value:.15g}"


def grouped(value: float | None) -> str:
    """Return a count or a sum of hours in full, with thousands marked: 154,230 or 1,369.85."""
    return "" if value is None else f"{float(f'{value:.13g}'):,.15g}"


def significant(value: float | None, digits: int = 4) -> str:
    """Return a computed figure to a fixed number of significant digits: 851.6, 0.07000, 1,174,000 or 2.500e+12."""
    if value is None or not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if not -5 < exponent < 10:
        return scientific
    return f"{float(scientific):,.{max(0, digits - 1 - exponent)}f}"


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
