"""The ways in which Lifetest says no. Every door turns these into its own kind of message."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing that is wrong. `source` is the entry that holds the field, where there are several."""

    field: str
    message: str
    source: Any = None

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class Refused(Exception):
    """The request breaks a rule, and nothing was stored."""

    def __init__(self, problem: str | Iterable[Fault], field: str = "") -> None:
        self.faults = [Fault(field, problem)] if isinstance(problem, str) else list(problem)
        super().__init__("\n".join(map(str, self.faults)))


class Forbidden(Refused):
    """The person's role does not allow it."""


class NoHours(Refused):
    """The lots asked about have no device-hours that count."""


class Stale(Refused):
    """The record changed after the form was opened. `entries` are the trail entries since."""

    def __init__(self, entries: list[Any]) -> None:
        self.entries = entries
        super().__init__("Not saved: this record changed after you opened the page. Check the changes, then try again.")


def refuse_if_any(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise Refused(found)
