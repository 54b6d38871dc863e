"""Time and peak memory of import, export, verify, backup and restore: python -m benchmarks.bulk"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.lab import ADMIN, DATABASES, LIFETEST, Lab, Site, parser, site
from benchmarks.lab_data import HOURS

IMPORTED_ROWS = 100_000
MOST_TIMES_BULK_CREATE = 3
MOST_IMPORT_MB = 500
MOST_GROWTH = 1.2  # of the time, over that of the data
MOST_STREAMING_MB = 300
_BULK_CREATE = (sys.executable, "-m", "benchmarks.bulk_create")
_MAXRSS_IN_A_MB = 1e6 if sys.platform == "darwin" else 1e6 / 1024

Line = tuple[Sequence[str], bool]  # a table's cells, and whether the targets are met


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float
    output: str


def measure(lab: Lab, *command: str | Path) -> Run:
    """Run a process from start to exit. The peak is its own resident memory, without PostgreSQL's."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, env=os.environ | lab.environment, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{output.read()}")
        return Run(seconds, usage.ru_maxrss / _MAXRSS_IN_A_MB, output.read())


def measure_import(lab: Lab) -> Run:
    run = measure(lab, *LIFETEST, "import", lab.csv, "--user", ADMIN)
    _require(f"{lab.lots:,} new lots, {lab.lots * len(HOURS):,} new readpoints" in run.output, run.output)
    return run


def against_bulk_create(place: Site, database: str) -> Line:
    imported, bare = (place.empty_lab(database, IMPORTED_ROWS // len(HOURS), name) for name in ("imported", "bare"))
    run, records = measure_import(imported), bare.home / "records.pickle"
    measure(imported, *_BULK_CREATE, "dump", records)
    place.remove(imported)
    bare_seconds = float(measure(bare, *_BULK_CREATE, "load", records).output)
    place.remove(bare)
    ratio = run.seconds / bare_seconds
    cells = DATABASES[database], f"{run.seconds:.1f} s", f"{bare_seconds:.1f} s", f"{ratio:.2f}×", f"{run.peak_mb:.0f}"
    return cells, ratio <= MOST_TIMES_BULK_CREATE and run.peak_mb < MOST_IMPORT_MB


def round_trip(place: Site, database: str, lots: int) -> dict[str, Run]:
    """Take one history through every command, and check that it comes out whole."""
    lab = place.empty_lab(database, lots, "first")
    csv, workbook, backup = (lab.home / name for name in ("lots.csv", "lots.xlsx", "backup.zip"))
    runs = {"import": measure_import(lab)}
    place.settle(lab)
    runs["export, CSV"] = measure(lab, *LIFETEST, "export", "--output", csv)
    runs["export, XLSX"] = measure(lab, *LIFETEST, "export", "--output", workbook)
    runs["verify"] = measure(lab, *LIFETEST, "verify")
    runs["backup"] = measure(lab, *LIFETEST, "backup", backup)
    restored = place.blank_lab(database, lots, "restored")
    runs["restore"] = measure(restored, *LIFETEST, "restore", backup)
    with csv.open("rb") as lines:
        _require(sum(1 for _ in lines) == 1 + lots * len(HOURS), "The export lacks rows.")
    _require(runs["verify"].output in runs["restore"].output, "The restored lab has another trail or other records.")
    place.remove(lab)
    place.remove(restored)
    return runs


def growth(place: Site, database: str, sizes: Sequence[int]) -> Iterator[Line]:
    small, large = (round_trip(place, database, lots) for lots in sizes)
    for work in small:
        runs = small[work], large[work]
        ratio = large[work].seconds / small[work].seconds
        streams = work == "import" or all(run.peak_mb < MOST_STREAMING_MB for run in runs)
        seconds, peaks = [f"{run.seconds:.1f} s" for run in runs], [f"{run.peak_mb:.0f}" for run in runs]
        cells = DATABASES[database], work, *seconds, f"{ratio:.1f}×", *peaks
        yield cells, streams and ratio <= MOST_GROWTH * sizes[1] / sizes[0]


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise RuntimeError(problem)


def _show(headings: Sequence[str], labels: int, lines: Iterator[Line]) -> bool:
    """Print a table as its lines arrive, and say whether all met their targets."""
    print(f"\n| {' | '.join(headings)} | Met |\n|{'---|' * labels}{'--:|' * (len(headings) - labels)}---|", flush=True)
    all_met = True
    for cells, met in lines:
        print(f"| {' | '.join(cells)} | {'yes' if met else 'NO'} |", flush=True)
        all_met &= met
    return all_met


def main() -> int:
    options = parser(__doc__).parse_args()
    small, large = options.sizes
    with site(options.databases) as place:
        print(
            f"Import of {IMPORTED_ROWS:,} rows: at most {MOST_TIMES_BULK_CREATE}× `bulk_create`, in under "
            f"{MOST_IMPORT_MB} MB. The import is a whole process: start-up, reading, checks, the records, the trail "
            "and a copy of the file. `bulk_create` is those calls and their commit alone, on the same records, with "
            "the instances already built."
        )
        headings = ["Database", "Import", "`bulk_create`", "Ratio", "Peak MB"]
        quick = _show(headings, 1, (against_bulk_create(place, database) for database in options.databases))
        print(
            f"\nWhole processes, one run each: at most {MOST_GROWTH * large / small:g}× the time for "
            f"{large / small:g}× the lots, and all but import in under {MOST_STREAMING_MB} MB. A restore includes "
            "making the tables and verifying."
        )
        headings = ["Database", "Work", f"{small:,} lots", f"{large:,} lots", "Ratio"]
        headings += [f"Peak MB at {lots:,}" for lots in options.sizes]
        lines = (line for database in options.databases for line in growth(place, database, options.sizes))
        linear = _show(headings, 2, lines)
    return 0 if quick and linear else 1


if __name__ == "__main__":
    sys.exit(main())
