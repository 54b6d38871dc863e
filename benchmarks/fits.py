"""The Weibull fit against SurPyval and R's survreg: `python -m benchmarks.fits [device-a.csv]`.

All three start from the same rows in memory, with counts as weights. Lifetest's time includes merging the rows,
deciding whether a fit exists, and the standard errors. The peers' inputs are put in their form outside the timing.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.fits_data import DataSet, device_a, distinct_times, many_lots, merged
from benchmarks.timing import Timer, best_seconds, timer
from reports.statistics.life_fits import LifeFit, fit_life
from reports.statistics.life_sample import temperature_term

TARGET = 2  # times as fast as the faster peer
TOLERANCE = 1e-4  # relative, on the log-likelihood, β and Ea
DEVICE_A = Path(__file__).resolve().parents[2] / "shared/reference/lots/device-a.csv"


class Program(NamedTuple):
    answer: list[float]  # the log-likelihood, β, and Ea if there is one
    timer: Timer


def lifetest(data: DataSet) -> Program:
    def fit() -> LifeFit:
        return fit_life(data.observations, "weibull", data.temperatures_c)

    found = fit()
    figures = (found.log_likelihood, found.beta, found.activation_energy_ev)
    return Program([figure for figure in figures if figure is not None], timer(fit))


def surpyval(data: DataSet) -> Program:
    from surpyval import Weibull, WeibullAFT

    rows = data.observations
    lower, upper = rows.lower_hours, rows.upper_hours
    censoring = np.select([np.isinf(upper), lower == upper, lower == 0], [1, 0, -1], 2)
    hours = np.where(censoring == -1, upper, lower)
    if (censoring == 2).any():
        hours = np.column_stack((hours, np.where(censoring == 2, upper, hours)))
    fitter: Any = Weibull
    arguments = {"x": hours, "c": censoring, "n": rows.count}
    if len(data.temperatures_c) > 1:
        fitter, arguments["Z"] = WeibullAFT, _centred_term(data)[:, None]
    found = fitter.fit(**arguments)
    return Program([-found.neg_ll(), found.params[1], *-found.params[2:]], timer(lambda: fitter.fit(**arguments)))


@contextmanager
def survreg(data: DataSet) -> Iterator[Program]:
    """Keep one R process, which times itself, so that neither its start nor reading the rows is counted."""
    rows = data.observations
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows.csv")
        table = np.column_stack((rows.lower_hours, rows.upper_hours, rows.count, _centred_term(data)))
        np.savetxt(path, table, "%.17g", ",", header="lower,upper,count,term", comments="")
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(path)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

            def read() -> list[float]:
                line = process.stdout.readline() if process.stdout else ""
                if not line:
                    sys.exit("R stopped without an answer. It needs the survival package (Debian: r-cran-survival).")
                return [float(word) for word in line.split()]

            def run(calls: int) -> float:
                print(calls, file=process.stdin, flush=True)
                return read()[0]

            yield Program(read(), run)


def _centred_term(data: DataSet) -> np.ndarray:
    term = np.asarray(temperature_term(data.temperatures_c[data.observations.group]))
    return term - term.mean()


def compare(data: DataSet) -> list[str]:
    """Print the data set's line of the table, and return what it missed."""
    with survreg(data) as in_r:
        programs = {"Lifetest": lifetest(data), "SurPyval": surpyval(data), "survreg": in_r}
        seconds = best_seconds({name: program.timer for name, program in programs.items()})
    ours = programs.pop("Lifetest").answer
    ratios = [seconds[name] / seconds["Lifetest"] for name in programs]
    difference = np.abs(np.array([program.answer for program in programs.values()]) / ours - 1).max()
    cells = [data.name, f"{len(data.observations.count):,}", f"{seconds['Lifetest'] * 1000:.2f}"]
    print("|", " | ".join([*cells, *(f"{ratio:.1f}×" for ratio in ratios), f"{difference:.0e}"]), "|", flush=True)
    missed = []
    if data.has_target and min(ratios) < TARGET:
        missed.append(f"{data.name}: {min(ratios):.2f}× as fast as the faster peer, and the target is {TARGET}×.")
    if not difference <= TOLERANCE:
        theirs = ", ".join(f"{name} {program.answer}" for name, program in programs.items())
        missed.append(f"{data.name}: the answers differ. Lifetest {ours}, {theirs}.")
    return missed


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fits", description=__doc__)
    parser.add_argument("device_a", nargs="?", type=Path, default=DEVICE_A, help="Device-A in the plain import format")
    path = parser.parse_args().device_a
    if not path.is_file():
        parser.error(f"Device-A (Meeker and Escobar 1998, example 19.5) is not at {path}. Give its path.")
    if not shutil.which("Rscript") or not find_spec("surpyval"):
        parser.error("This needs R (Debian: r-cran-survival) and SurPyval (which make bench installs).")
    survival = subprocess.run(["Rscript", "-e", 'cat(format(packageVersion("survival")))'], capture_output=True).stdout
    versions = f"SurPyval {version('surpyval')}, survival {survival.decode()}"
    print(f"Weibull fit: each peer's time over Lifetest's ({versions})\n")
    print("| Data | Rows | Lifetest, ms | SurPyval | survreg | Largest relative difference in answers |")
    print("|---|--:|--:|--:|--:|--:|")
    lots = many_lots()
    missed = [miss for data in (device_a(path), distinct_times(), lots, merged(lots)) for miss in compare(data)]
    if missed:
        sys.exit("\n".join(missed))


if __name__ == "__main__":
    main()
