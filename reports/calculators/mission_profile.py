"""The test hours that stand for a life of several phases."""

from lifetest.figures import exact, grouped, significant
from lifetest.web.fields import PhasesField
from reports.calculators.base import Calculator, Result, celsius_field, curve, energy_field
from reports.render import blocks as b
from reports.render.words import arrhenius_filled_in, precise
from reports.statistics.acceleration import arrhenius


class Form(Calculator):
    title = "Mission profile"
    purpose = "The test hours that stand for a life of several phases."
    example = "phases=8000@105,40000@60&test_c=150&ea=0.7"
    extreme = ("ea", "test_c")

    phases = PhasesField("Phases (hours@°C)", help_text="Junction temperatures.")
    test_c = celsius_field("Test junction (°C)", required=True)
    ea = energy_field()

    def _test_hours(self, test_c: float) -> float:
        return sum(hours / arrhenius(self.energy_ev, use_c, test_c) for hours, use_c in self.cleaned_data["phases"])

    def work_out(self) -> Result:
        phases, test_c = self.cleaned_data["phases"], self.cleaned_data["test_c"]
        total, life = self._test_hours(test_c), sum(hours for hours, _ in phases)
        factors = [arrhenius(self.energy_ev, use_c, test_c) for _, use_c in phases]
        rows = [
            b.row(
                grouped(hours),
                exact(use_c),
                significant(factor),
                significant(hours / factor),
                f"{hours / factor / total:.1%}",
            )
            for (hours, use_c), factor in zip(phases, factors, strict=True)
        ]
        terms = " + ".join(
            f"{grouped(hours)} / {precise(factor)}" for (hours, _), factor in zip(phases, factors, strict=True)
        )
        points = [point for point in curve(self._test_hours, test_c + 25, test_c - 25) if point[1]]
        curves = [b.series("", points), b.series("", points[20:21] if len(points) == 41 else [], "points", 1)]
        first = arrhenius_filled_in(self.energy_ev, phases[0][1], test_c)
        return Result(
            {"test_hours": total, "mission_hours": life},
            [
                b.figure(
                    f"Test at {exact(test_c)} °C", f"{significant(total)} h", f"stands for {grouped(life)} h in use"
                )
            ],
            [
                f"AF of the first phase = {first} = {precise(factors[0])}",
                f"test hours = Σ phase hours / AF = {terms} = {significant(total)}",
            ],
            [
                b.table(("#Phase (h)", "#Junction (°C)", "#Acceleration factor", "#Test hours", "#Share"), rows),
                b.chart("Hours needed", "Test junction (°C)", "Test hours", curves, y_scale="log"),
            ],
        )
