"""Phrases that several sections share."""

from collections.abc import Sequence
from typing import TypeVar

from lifetest.figures import exact, significant
from reports.evidence import Tested

T = TypeVar("T")


def percent(share: float) -> str:
    return f"{share * 100:.10g}%"


def precise(value: float) -> str:
    """Return a step of the working, with digits enough to carry on from by hand."""
    return significant(value, 7)


def condition(tested: Tested) -> str:
    parts = [f"{tested.stress} {exact(tested.temperature_c)} °C"]
    parts += [f"rise {exact(tested.junction_rise_c)} °C"] if tested.junction_rise_c else []
    parts += [f"{exact(tested.volts)} V"] if tested.volts is not None else []
    parts += [f"{exact(tested.humidity_pct)}% RH"] if tested.humidity_pct is not None else []
    return ", ".join(parts)


def first(items: Sequence[T], most: int | None) -> Sequence[T]:
    return items if most is None else items[:most]
