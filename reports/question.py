"""What a report is asked: which lots, and under which assumptions."""

from dataclasses import dataclass

DEFAULT_ENERGY_EV = 0.7
HEADLINE_C = 55.0
USUAL_TEMPERATURES_C = tuple(map(float, range(25, 126, 10)))
FAILURE_HOURS = {
    "found": "the readpoint at which it was found",
    "midpoint": "the middle of its interval",
    "last-pass": "the last readpoint that it passed",
}


@dataclass(frozen=True)
class Scope:
    """A lot is in scope when it meets every condition that is given. With none, that is the whole lab."""

    devices: tuple[str, ...] = ()
    family: str = ""
    lot_numbers: tuple[str, ...] = ()
    lot_ids: tuple[int, ...] = ()
    stresses: tuple[str, ...] = ("HTOL",)
    approved_only: bool = False


@dataclass(frozen=True)
class Assumptions:
    confidence: float = 0.6
    activation_energy_ev: float | None = None  # None: each lot's device's, else its family's, else the default
    use_temperatures_c: tuple[float, ...] = USUAL_TEMPERATURES_C
    use_rise_c: float = 0.0
    failure_hours: str = "found"

    @property
    def headline_c(self) -> float:
        return HEADLINE_C if HEADLINE_C in self.use_temperatures_c else self.use_temperatures_c[0]


@dataclass(frozen=True)
class Page:
    """The part of the lot list to fetch. The totals always cover every lot."""

    number: int = 1
    size: int = 200
