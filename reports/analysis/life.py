"""The three life fits, compared, and carried to the use condition."""

import logging
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace

import numpy as np

from lifetest.figures import exact
from reports.analysis.constant_rate import BROKE, FAULTS_OF_ARITHMETIC, NO_FAILURES, ovens
from reports.derating import humidity_factor, voltage_factor
from reports.exposure.histories import Histories
from reports.findings import MODELS, Fitted, Life, LifeFits, Points
from reports.question import Assumptions
from reports.statistics.acceleration import arrhenius, power_law
from reports.statistics.life_fits import LifeFit, Undetermined, fit_life
from reports.statistics.observations import Floats

logger = logging.getLogger(__name__)
_SHARES = (0.01, 0.1, 0.5)


def fit_lives(histories: Histories | None, assumptions: Assumptions) -> LifeFits:
    if histories is None or not histories.observations.failures:
        return LifeFits(reasons=dict.fromkeys(MODELS, NO_FAILURES))
    try:
        return _fit_lives(histories, assumptions)
    except FAULTS_OF_ARITHMETIC:
        logger.exception("A life fit failed")
        return LifeFits(reasons=dict.fromkeys(MODELS, BROKE))


def _fit_lives(histories: Histories, assumptions: Assumptions) -> LifeFits:
    conditions, of_group = histories.conditions, histories.condition_of_group
    temperatures = np.array([each.junction_c for each in conditions])[of_group]
    volts, warnings = _voltage_term(histories)
    fits, reasons = {}, {}
    for model in MODELS:
        try:
            fits[model] = fit_life(histories.observations, model, temperatures, volts)
        except Undetermined as why:
            reasons[model] = str(why)
    if not fits:
        return LifeFits(reasons=reasons)
    best = min(fits, key=lambda model: round(fits[model].aic, 6))
    use = _Use(histories, fits[best], assumptions)
    result = LifeFits(
        fits={model: _fitted(fit, use) for model, fit in fits.items()},
        reasons=reasons,
        best=best,
        basis=use.basis,
        warnings=(*warnings, *_unmodelled(histories)),
    )
    if fits[best].activation_energy_ev is None or use.factor is None:
        return result
    curves = _median_curves(fits[best], use, [*temperatures.tolist(), use.junction_c])
    return replace(result, median_curves=curves, oven_medians=tuple(_oven_medians(histories, fits[best], use)))


def _voltage_term(histories: Histories) -> tuple[Floats | None, list[str]]:
    volts = [each.volts for each in histories.conditions]
    if len(set(volts)) == 1:
        return None, []
    if None in volts:
        why = "some lots have no volts"
    elif histories.spans_devices:
        why = "the fit spans devices"
    elif not (all(each and each > 0 for each in volts) or all(each and each < 0 for each in volts)):
        why = "they include 0 V or both signs"
    else:
        return np.abs(np.array(volts, dtype=np.float64))[histories.condition_of_group], []
    return None, [f"The lots differ in volts, but the life fits have no voltage term, since {why}. That can bias Ea."]


def _unmodelled(histories: Histories) -> Iterator[str]:
    if histories.spans_devices:
        yield "The life fits treat several devices as one, so differences between them can pass for Ea."
    if len({(each.stress, each.humidity_pct) for each in histories.conditions}) > 1:
        yield "The lots differ in stress or humidity, for which the life fits have no term."


class _Use:
    """The use condition. Whatever the fit has no term for is carried there by the report's assumed factors."""

    def __init__(self, histories: Histories, fit: LifeFit, assumptions: Assumptions) -> None:
        conditions = histories.conditions
        self.junction_c = assumptions.headline_c + assumptions.use_rise_c
        self.volts: float | None = None
        self.basis = f"At {exact(assumptions.headline_c)} °C, by the "
        self.basis += (
            "assumed Ea, as there is one test temperature" if fit.activation_energy_ev is None else "fitted Ea"
        )
        if fit.voltage_exponent is not None:
            self.volts = abs(assumptions.use_volts or 0) or min(abs(each.volts or 0) for each in conditions)
            self.basis += f"; at {exact(self.volts)} V" + ("" if assumptions.use_volts else ", the lowest tested")
        factors = {
            (
                1.0
                if fit.activation_energy_ev is not None
                else arrhenius(each.activation_energy_ev, self.junction_c, each.junction_c)
            )
            * (1.0 if self.volts else voltage_factor(each, assumptions))
            * humidity_factor(each, assumptions)
            for each in conditions
        }
        self.factor = factors.pop() if len(factors) == 1 else None
        self.basis += ". The 95% limits allow for the fitted terms only."
        if self.factor is None:
            self.basis = "No life is given: the lots have different assumed factors, for which the fit has no term."

    def life(self, fit: LifeFit, share: float, junction_c: float) -> list[float | None]:
        found = [(hours or math.inf) * (self.factor or 0) for hours in fit.life(share, junction_c, self.volts)]
        return [hours if 0 < hours < math.inf else None for hours in found]


def _fitted(fit: LifeFit, use: _Use) -> Fitted:
    lives = () if use.factor is None else tuple(Life(each, *use.life(fit, each, use.junction_c)) for each in _SHARES)
    return Fitted(
        **{each.name: getattr(fit, each.name) for each in fields(Fitted) if each.name != "lives"}, lives=lives
    )


def _median_curves(fit: LifeFit, use: _Use, temperatures: list[float]) -> tuple[Points, ...]:
    across = np.linspace(min(temperatures) - 5, max(temperatures) + 5, 9).tolist()
    lives = [use.life(fit, 0.5, junction_c) for junction_c in across]
    return tuple(
        tuple(
            (junction_c, hours)
            for junction_c, hours in zip(across, curve, strict=True)
            if hours and 1e-30 < hours < 1e60
        )
        for curve in zip(*lives, strict=True)
    )


def _oven_medians(histories: Histories, fit: LifeFit, use: _Use) -> Iterator[tuple[float, float]]:
    for junction_c, volts, observations in ovens(histories):
        with suppress(Undetermined):
            median = use.life(fit_life(observations, fit.model, np.array([junction_c])), 0.5, junction_c)[0]
            if median and use.volts and volts and fit.voltage_exponent is not None:
                median *= power_law(fit.voltage_exponent, use.volts, abs(volts))
            if median and 1e-30 < median < 1e60:
                yield junction_c, median
