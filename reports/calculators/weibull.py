"""R = exp(−α t^β), with η = α^(−1/β)."""

import math
from functools import partial

from lifetest import quantities as q
from lifetest.figures import exact, grouped, significant
from reports.calculators.base import Calculator, FigureField, Result, curve
from reports.render import blocks as b
from reports.render.words import near_one, precise
from reports.statistics.acceleration import exp

_REGIMES = {0.5: "infant mortality", 1.0: "useful life", 3.0: "wear-out"}


def _hazard_so_far(beta: float, eta: float, hours: float) -> float:
    return exp(beta * (math.log(hours) - math.log(eta))) if hours else 0.0


def _survives(beta: float, eta: float, hours: float) -> float:
    return math.exp(-_hazard_so_far(beta, eta, hours))


def _rate(beta: float, eta: float, hours: float) -> float:
    if not hours:
        return math.inf if beta < 1 else 1 / eta if beta == 1 else 0.0
    return exp(math.log(beta) - math.log(eta) + (beta - 1) * (math.log(hours) - math.log(eta)))


class Form(Calculator):
    title = "Weibull life"
    purpose = "Reliability, failure rate and mean life when the rate changes with age."
    example = "eta_hours=50000&beta=2&hours=10000"
    extreme = ("beta",)

    eta_hours = FigureField(q.HOURS, "Scale η (h)", help_text="By when 63.2% have failed.")
    alpha = FigureField(q.NUMBER, "or α")
    beta = FigureField(q.NUMBER, "Shape β", required=True, most=1000)
    hours = FigureField(q.HOURS, "Age (h)", zero=True)

    def work_out(self) -> Result:
        self.one_of("eta_hours", "alpha")
        alpha, beta, hours = (self.cleaned_data[name] for name in ("alpha", "beta", "hours"))
        eta = self.cleaned_data["eta_hours"] or math.pow(alpha, -1 / beta)
        if eta < 1e-300:
            raise OverflowError
        mean = math.exp(math.log(eta) + math.lgamma(1 + 1 / beta))
        values = {"reliability": None, "rate_per_hour": None, "eta_hours": eta, "mean_hours": mean}
        regime = _REGIMES[0.5 if beta < 1 else 1.0 if beta == 1 else 3.0]
        figures = [b.figure("Mean life", f"{significant(mean)} h", f"η = {significant(eta)} h; {regime}")]
        working = [f"η = α^(−1/β) = {exact(alpha)}^(−1/{exact(beta)}) = {precise(eta)} h"] if alpha else []
        working.append(f"mean = η Γ(1 + 1/β) = {precise(eta)} × Γ(1 + 1/{exact(beta)}) = {significant(mean)} h")
        warnings = []
        if hours is not None:
            survives, rate = _survives(beta, eta, hours), _rate(beta, eta, hours)
            values |= {"reliability": survives, "rate_per_hour": rate if hours or beta >= 1 else None}
            if not hours and beta < 1:
                warnings.append("With β below 1, the rate at 0 h has no finite value.")
            shown, ratio = (
                near_one(survives, -math.expm1(-_hazard_so_far(beta, eta, hours))),
                f"{grouped(hours)} / {precise(eta)}",
            )
            figures += [
                b.figure(f"Reliability at {grouped(hours)} h", shown),
                b.figure("Failure rate then", f"{significant(rate * 1e9)} FIT", f"{significant(rate)} per hour"),
            ]
            working += [
                f"R = exp(−(t / η)^β) = exp(−({ratio})^{exact(beta)}) = {shown}",
                f"rate = β / η × (t / η)^(β − 1) = "
                f"{exact(beta)} / {precise(eta)} × ({ratio})^{beta - 1:.10g} = {significant(rate)}",
            ]
        shapes = {beta: f"β = {exact(beta)} (yours)"} | {
            each: f"β = {exact(each)}, {name}" for each, name in _REGIMES.items() if each != beta
        }
        end = max(1.5 * eta, hours or 0)
        charts = [
            b.chart(
                *(title, "Hours", label),
                [
                    b.series(
                        name, curve(partial(function, shape, eta), end, start), "dashed" if index else "line", index
                    )
                    for index, (shape, name) in enumerate(shapes.items())
                ],
            )
            for title, label, function, start in (
                ("Reliability", "Share surviving", _survives, 0),
                ("Failure rate", "Per hour", _rate, end / 80),
            )
        ]
        return Result(values, figures, working, charts, warnings)
