"""Should these lots be pooled? If they are alike, the failures fall on them in proportion to their equivalent hours."""

from collections.abc import Sequence

from reports.answer import Totals
from reports.derating import acceleration_factor
from reports.evidence import Lot
from reports.findings import OddLot
from reports.question import Assumptions
from reports.statistics.rates import chance_of_so_many

_LEVEL = 0.05


def odd_lots(failing: Sequence[Lot], totals: Totals, all_hours: float, assumptions: Assumptions) -> tuple[OddLot, ...]:
    """Return the lots with improbably many failures, least probable first. Each chance is multiplied by the lots."""
    found = []
    for lot in failing:
        # A failed unit may be credited with no hours, which must not make its failure impossible.
        hours = lot.device_hours or lot.failures * lot.hours / 2
        share = acceleration_factor(lot, assumptions.headline_c, assumptions) * hours / all_hours
        chance = totals.lots * chance_of_so_many(lot.failures, totals.failures, share)
        if chance < _LEVEL:
            expected = (totals.failures - lot.failures) * share / (1 - share)
            found.append(OddLot(lot.id, lot.device, lot.lot, lot.failures, expected, chance))
    return tuple(sorted(found, key=lambda odd: odd.p_value))
