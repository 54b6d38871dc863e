"""The share that fails early, in parts per million."""

from lifetest import quantities as q
from lifetest.errors import Refused
from lifetest.figures import exact, significant
from reports.calculators.base import Calculator, FigureField, Result, confidence_field
from reports.render import blocks as b
from reports.render.words import percent, precise
from reports.statistics.rates import chi_square, early_life_ppm


class Form(Calculator):
    title = "Early life"
    purpose = "Parts per million that fail early, at a confidence."
    example = "units=2400&failures=1"
    extreme = ("units",)

    units = FigureField(q.COUNT, "Units", required=True)
    failures = FigureField(q.COUNT, "Failures", zero=True, required=True)
    confidence = confidence_field()

    def work_out(self) -> Result:
        units, failures = self.cleaned_data["units"], self.cleaned_data["failures"]
        if failures > units:
            raise Refused(f"cannot be more than the {units:,} units", "failures")
        ppm, freedom = early_life_ppm(units, failures, self.share), 2 * failures + 2
        remark = f"at most, with {percent(self.share)} confidence; {significant(1e6 * failures / units)} were seen"
        sizes = sorted({max(1, failures, round(units * 10 ** (step / 10))) for step in range(-10, 11)})
        points = [(size, early_life_ppm(size, failures, self.share)) for size in sizes]
        curves = [b.series("", points), b.series("", [(units, ppm)], "points", 1)]
        return Result(
            {"ppm": ppm},
            [b.figure("Early failures", f"{significant(ppm)} ppm", remark)],
            [
                f"χ²({exact(self.share)}; {freedom}) = {precise(chi_square(self.share, freedom))}",
                f"ppm = 1e6 × χ² / (2 × {units:,}), at most 1e6 = {significant(ppm)}",
            ],
            [b.chart("The same failures among more units", "Units", "ppm", curves, x_scale="log", y_scale="log")],
        )
