"""From device-hours on test to MTTF and FIT in use."""

import math
from collections.abc import Sequence

from lifetest.errors import Refused
from lifetest.figures import exact
from reports.answer import Derated, Share
from reports.evidence import Pool, Tested
from reports.question import Assumptions
from reports.statistics.acceleration import arrhenius
from reports.statistics.constants import FIT_HOURS, HOURS_PER_YEAR
from reports.statistics.rates import mttf_lower_bound


def acceleration_factor(tested: Tested, use_c: float, assumptions: Assumptions) -> float:
    return arrhenius(tested.activation_energy_ev, use_c + assumptions.use_rise_c, tested.junction_c)


def share(tested: Tested, use_c: float, assumptions: Assumptions) -> Share:
    factor = acceleration_factor(tested, use_c, assumptions)
    return Share(factor, factor * tested.device_hours)


def equivalent_hours(pools: Sequence[Tested], use_c: float, assumptions: Assumptions) -> float:
    hours = math.fsum(acceleration_factor(pool, use_c, assumptions) * pool.device_hours for pool in pools)
    if not 1e-250 < hours < 1e250:
        raise Refused(f"The acceleration to {exact(use_c)} °C is too extreme to work out. Check the assumptions.")
    return hours


def derate(pools: Sequence[Pool], use_c: float, assumptions: Assumptions) -> Derated:
    """Add the pools' accelerated hours, add their failures, and apply one χ²."""
    hours, failures = equivalent_hours(pools, use_c, assumptions), sum(pool.failures for pool in pools)
    mttf, mttf_90 = (mttf_lower_bound(hours, failures, confidence) for confidence in (assumptions.confidence, 0.9))
    junction_c = use_c + assumptions.use_rise_c
    return Derated(
        temperature_c=use_c,
        junction_c=junction_c,
        acceleration_factor=hours / math.fsum(pool.device_hours for pool in pools),
        equivalent_device_hours=hours,
        mttf_hours=mttf,
        mttf_years=mttf / HOURS_PER_YEAR,
        fit=FIT_HOURS / mttf,
        percent_per_khr=FIT_HOURS / mttf / 1e4,
        mttf_hours_90=mttf_90,
        fit_90=FIT_HOURS / mttf_90,
        mttf_estimate_hours=hours / failures if failures else None,
        fit_estimate=FIT_HOURS * failures / hours if failures else None,
        hotter_than_any_test=junction_c > max(pool.junction_c for pool in pools) + 1e-9,
    )
