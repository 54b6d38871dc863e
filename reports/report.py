"""Scope + assumptions + exposure → one immutable Report."""

import math
from collections.abc import Iterator, Sequence

from django.utils import timezone

from lifetest import __version__
from lifetest.accounts.models import Lab
from lifetest.audit import trail
from lifetest.errors import Refused
from lifetest.figures import counted, exact
from lifetest.records.vocabulary import MAYBE_KELVIN_ABOVE_C
from lifetest.transactions import snapshot
from reports.answer import Derated, Letterhead, Report, Totals, Working
from reports.derating import derate, share
from reports.evidence import OTHER_STRESS, Evidence, Omission, Pool
from reports.exposure.listing import list_lots
from reports.exposure.selection import Selection, select
from reports.exposure.totals import add_up
from reports.question import Assumptions, Page, Scope
from reports.statistics.constants import ZERO_CELSIUS_K
from reports.statistics.rates import chi_square


def build_report(scope: Scope, assumptions: Assumptions, page: Page | None = None) -> Report:
    """Read the records as they stand at one moment, and work out the figures. With `page`, list only those lots."""
    with snapshot():
        selection = select(scope)
        pools, omissions = add_up(selection, assumptions)
        _require_hours(selection, pools, omissions)
        evidence = Evidence(selection.title, pools, omissions, list_lots(selection, assumptions, page))
        head = letterhead()
    totals = _totals(evidence)
    derating = tuple(derate(pools, use_c, assumptions) for use_c in assumptions.use_temperatures_c)
    energies = {pool.activation_energy_ev for pool in pools}
    return Report(
        letterhead=head,
        scope=scope,
        assumptions=assumptions,
        page=page,
        evidence=evidence,
        totals=totals,
        activation_energy_ev=energies.pop() if len(energies) == 1 else None,
        derating=derating,
        headline=derating[assumptions.use_temperatures_c.index(assumptions.headline_c)],
        working=_working(evidence, totals, assumptions),
        warnings=tuple(_warnings(pools, derating)),
    )


def letterhead() -> Letterhead:
    lab = Lab.current()
    now = timezone.now().astimezone(lab.zone)
    return Letterhead(lab.name, lab.address, lab.paper, lab.independent_approval, now, __version__, *trail.head())


def _require_hours(selection: Selection, pools: Sequence[Pool], omissions: Sequence[Omission]) -> None:
    if any(pool.device_hours for pool in pools):
        return
    if pools:
        raise Refused(f"{selection.title}: no unit is credited with any hours, so there is no rate to give.")
    if not omissions:
        raise Refused(f"{selection.title}: there are no lots to report on. Log a test or import a file first.")
    left_out = "; ".join(f"{counted(each.lots, f'{each.stress} lot')} ({each.reason})" for each in omissions)
    advice = " Choose the stress to include it." if any(each.reason == OTHER_STRESS for each in omissions) else ""
    raise Refused(f"{selection.title}: no lots count. Left out: {left_out}.{advice}")


def _totals(evidence: Evidence) -> Totals:
    counts = ("lots", "units", "failures", "discounted", "unapproved")
    return Totals(
        **{name: sum(getattr(pool, name) for pool in evidence.pools) for name in counts},
        device_hours=math.fsum(pool.device_hours for pool in evidence.pools),
        left_out=sum(omission.lots for omission in evidence.omissions),
    )


def _working(evidence: Evidence, totals: Totals, assumptions: Assumptions) -> Working:
    freedom, use_c = 2 * totals.failures + 2, assumptions.headline_c
    return Working(
        degrees_of_freedom=freedom,
        chi_square=chi_square(assumptions.confidence, freedom),
        chi_square_90=chi_square(0.9, freedom),
        use_junction_k=use_c + assumptions.use_rise_c + ZERO_CELSIUS_K,
        pools=tuple(share(pool, use_c, assumptions) for pool in evidence.pools),
        lots=tuple(share(lot, use_c, assumptions) for lot in evidence.listing.lots),
    )


def _warnings(pools: Sequence[Pool], derating: Sequence[Derated]) -> Iterator[str]:
    if hot := [row.temperature_c for row in derating if row.hotter_than_any_test]:
        yield f"From {exact(min(hot))} °C up, use is hotter than any test, so those figures are extrapolated."
    for kind, hottest in (
        ("test", max(pool.temperature_c for pool in pools)),
        ("use", max(row.temperature_c for row in derating)),
    ):
        if hottest > MAYBE_KELVIN_ABOVE_C:
            yield f"A {kind} temperature of {exact(hottest)} °C is very high. Check that it is not in kelvin."
