"""A constant failure rate from a test or from the field, with its limits."""

import math

from django import forms

from lifetest import quantities as q
from lifetest.figures import exact, grouped, significant
from reports.calculators.base import Calculator, FigureField, Result, confidence_field, curve
from reports.render import blocks as b
from reports.render.words import near_one, percent, precise
from reports.statistics.constants import FIT_HOURS, HOURS_PER_YEAR
from reports.statistics.rates import chi_square, mttf_lower_bound, reliability, unreliability

_HOURS_IN = {"hours": 1, "days": 24, "weeks": 168, "months": HOURS_PER_YEAR / 12, "years": HOURS_PER_YEAR}


class Form(Calculator):
    title = "Failure rate and MTTF"
    purpose = "From units, time and failures: the rate and its confidence limits."
    example = "units=231&duration=1000&failures=2&confidence=90&mission_hours=8760"
    extreme = ("duration",)

    units = FigureField(q.COUNT, "Units", required=True)
    duration = FigureField(q.AMOUNT, "Duration", required=True, help_text="For each unit.")
    time_unit = forms.ChoiceField(
        label="In",
        choices=[(name, name) for name in _HOURS_IN],
        required=False,
        error_messages={"invalid_choice": f"must be one of {', '.join(_HOURS_IN)}"},
    )
    failures = FigureField(
        q.COUNT, "Failures", zero=True, required=True, help_text="May exceed the units, if repaired."
    )
    confidence = confidence_field()
    mission_hours = FigureField(q.HOURS, "Mission (h)", zero=True)

    def work_out(self) -> Result:
        data, confidence = self.cleaned_data, self.share
        units, failures, mission = data["units"], data["failures"], data["mission_hours"]
        hours_each = data["duration"] * _HOURS_IN[data["time_unit"] or "hours"]
        hours = units * hours_each
        rate, bound = failures / hours, mttf_lower_bound(hours, failures, confidence)
        tails = (1 - confidence) / 2, (1 + confidence) / 2
        low = chi_square(tails[0], 2 * failures) / (2 * hours) if failures else 0.0
        high = chi_square(tails[1], 2 * failures + 2) / (2 * hours)
        values = {
            "device_hours": hours,
            "rate_per_hour": rate,
            "fit": rate * FIT_HOURS,
            "mttf_hours": hours / failures if failures else None,
            "reliability": None if mission is None else reliability(rate, mission),
            "l10_hours": -math.log(0.9) / rate if failures else None,
            "l50_hours": math.log(2) / rate if failures else None,
            "rate_low": low,
            "rate_high": high,
            "mttf_low_hours": 1 / high,
            "mttf_high_hours": 1 / low if failures else None,
            "fit_bound": FIT_HOURS / bound,
            "mttf_bound_hours": bound,
            "reliability_bound": None if mission is None else reliability(1 / bound, mission),
        }
        mean, level = "MTBF" if failures > units else "MTTF", percent(confidence)
        figures = [
            b.figure("Failure rate", f"{significant(values['fit_bound'])} FIT", f"at most, with {level} confidence"),
            b.figure(mean, f"{significant(bound)} h", f"at least, with {level} confidence"),
        ]
        rates = (rate, low, high, 1 / bound)
        rows = [
            b.row("Rate (per hour)", *map(significant, rates)),
            b.row("FIT", *(significant(each * FIT_HOURS) for each in rates)),
            b.row(f"{mean} (h)", *(significant(1 / each if each else None) for each in (rate, high, low, 1 / bound))),
            b.row("L10 (h)", significant(values["l10_hours"]), "", "", ""),
            b.row("L50 (h)", significant(values["l50_hours"]), "", "", ""),
        ]
        if mission is not None:
            shown = [
                near_one(reliability(each, mission), unreliability(each, mission))
                for each in (rate, high, low, 1 / bound)
            ]
            rows.append(b.row("Reliability", *shown))
            figures.append(b.figure(f"Reliability over {grouped(mission)} h", shown[-1], "at least"))
        end = max(mission or 0, bound)
        curves = [
            b.series("Estimate", curve(lambda time: reliability(rate, time), end) if failures else []),
            b.series(f"{level} bound", curve(lambda time: reliability(1 / bound, time), end), "dashed", 1),
        ]
        warnings = [] if failures else ["With no failures there is no estimate of the MTTF. Use the one-sided bound."]
        typed = self["duration"].data
        if hours_each == data["duration"] and "." in typed and q.is_ambiguous(typed):
            warnings.append(f"The duration was read as {exact(hours_each)} h. If its point marks thousands, omit it.")
        twice = f"(2 × {precise(hours)})"
        return Result(
            values,
            figures,
            [
                f"T = {units:,} × {grouped(hours_each)} h = {precise(hours)} device-hours",
                f"λ = f / T = {failures:,} / {precise(hours)} = {significant(rate)} per hour",
                f"lower λ = χ²({tails[0]:.10g}; {2 * failures}) / {twice} = {significant(low)}"
                if failures
                else "lower λ = 0",
                f"upper λ = χ²({tails[1]:.10g}; {2 * failures + 2}) / {twice} = {significant(high)}",
                f"{mean} bound = {twice} / χ²({exact(confidence)}; {2 * failures + 2}) = {significant(bound)} h",
                "R = exp(−λt); L10 = −ln(0.9) / λ; L50 = ln(2) / λ",
            ],
            [
                b.table(
                    ("Figure", "#Estimate", f"#Lower, {level} two-sided", "#Upper", f"#{level} one-sided bound"), rows
                ),
                b.chart("Reliability", "Hours", "Share surviving", curves),
            ],
            warnings,
        )
