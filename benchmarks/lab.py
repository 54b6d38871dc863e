"""Simulated labs to measure on, of each size and on each database: python -m benchmarks.lab

They are built in a temporary folder and removed afterwards, unless LIFETEST_BENCH_CACHE names a folder to keep them in.
PostgreSQL is the server of LIFETEST_TEST_DATABASE_URL, or else a throwaway cluster.
"""

import argparse
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks.lab_data import write_history

DATABASES = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}
SIZES = (10_000, 100_000)
ADMIN = "bench"
LIFETEST = (sys.executable, "-m", "lifetest")
_ADD_ADMIN = f"""
import secrets
from lifetest.accounts import services
secret = secrets.token_urlsafe()
services.set_up(services.setup_token(), lab_name="Simulated lab", time_zone="UTC", username={ADMIN!r}, password=secret)
"""


@dataclass(frozen=True)
class Lab:
    database: str  # a key of DATABASES
    lots: int
    csv: Path
    home: Path
    url: str  # blank on SQLite

    @property
    def environment(self) -> dict[str, str]:
        """The variables that point a process at this lab, to be laid over `os.environ`."""
        return {"LIFETEST_HOME": str(self.home), "LIFETEST_DATABASE_URL": self.url}

    def run(self, *words: str | Path) -> str:
        """Run a `lifetest` command here, and return its output."""
        done = subprocess.run([*LIFETEST, *words], env=os.environ | self.environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"lifetest {words[0]} failed:\n{done.stdout}{done.stderr}")
        return done.stdout


class Site:
    """Where labs are made: a folder, and a PostgreSQL server if one is needed."""

    def __init__(self, folder: Path, server_url: str, prefix: str) -> None:
        self.folder, self.server_url, self.prefix = folder, server_url, prefix
        self.made: list[Lab] = []

    def lab(self, database: str, lots: int, name: str) -> Lab:
        csv = self.folder / f"history-{lots}.csv"
        if not csv.exists():
            write_history(draft := csv.with_suffix(".partial"), lots)
            draft.replace(csv)
        url = urlsplit(self.server_url)._replace(path=f"/{self.prefix}_{name}").geturl()
        return Lab(database, lots, csv, self.folder / f"{database}-{name}", url if database == "postgresql" else "")

    def empty_lab(self, database: str, lots: int, name: str) -> Lab:
        """Make a lab that has its tables and its admin, and has yet to import its CSV file."""
        lab = self.blank_lab(database, lots, name)
        lab.run("migrate")
        lab.run("shell", "--command", _ADD_ADMIN)
        return lab

    def blank_lab(self, database: str, lots: int, name: str) -> Lab:
        """Make a folder and a database with nothing in them."""
        lab = self.lab(database, lots, name)
        self.remove(lab)
        self.made.append(lab)
        lab.home.mkdir()
        if lab.url:
            self._ask(f"CREATE DATABASE {_name(lab)}")
        return lab

    def full_lab(self, database: str, lots: int) -> Lab:
        lab = self.lab(database, lots, str(lots))
        built = lab.home / "built"
        if built.exists() and (not lab.url or self._ask(f"SELECT FROM pg_database WHERE datname = '{_name(lab)}'")):
            lab.run("migrate")
        else:
            print(f"Building {lots:,} lots on {DATABASES[database]}", file=sys.stderr)
            self.empty_lab(database, lots, str(lots)).run("import", lab.csv, "--user", ADMIN)
            self.settle(lab)
            built.touch()
        return lab

    def settle(self, lab: Lab) -> None:
        """Do now what PostgreSQL would do by itself within minutes, so that it falls in no timing."""
        if lab.url:
            self._ask("VACUUM ANALYZE", lab.url)

    def remove(self, lab: Lab) -> None:
        shutil.rmtree(lab.home, ignore_errors=True)
        if lab.url:
            self._ask(f"DROP DATABASE IF EXISTS {_name(lab)} WITH (FORCE)")

    def _ask(self, statement: str, url: str = "") -> bool:
        """Run a statement, and say whether it gave any rows."""
        import psycopg

        url = url or urlsplit(self.server_url)._replace(path="/postgres").geturl()
        with psycopg.connect(url, autocommit=True) as connection:
            return connection.execute(statement.encode()).rowcount > 0


def _name(lab: Lab) -> str:
    return urlsplit(lab.url).path[1:]


@contextmanager
def site(databases: Sequence[str], cache: str = "") -> Iterator[Site]:
    """Give a place for labs. All that is made there is removed afterwards, unless it is a cache."""
    with ExitStack() as stack:
        url = os.environ.get("LIFETEST_TEST_DATABASE_URL", "")
        if "postgresql" in databases and not url:
            from tests.cluster import throwaway_cluster

            url = stack.enter_context(throwaway_cluster()).url
        folder = Path(cache or stack.enter_context(tempfile.TemporaryDirectory(prefix="lifetest-bench-"))).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        place = Site(folder, url, "lifetest_bench" if cache else f"lifetest_bench_{secrets.token_hex(4)}")
        try:
            yield place
        finally:
            for lab in () if cache else place.made:
                place.remove(lab)


@contextmanager
def labs(databases: Sequence[str] = tuple(DATABASES), sizes: Sequence[int] = SIZES) -> Iterator[list[Lab]]:
    """Give a lab for each database and size, loaded by `lifetest import`. Read them only: they may be kept."""
    with site(databases, os.environ.get("LIFETEST_BENCH_CACHE", "")) as place:
        yield [place.full_lab(database, lots) for database in databases for lots in sizes]


def parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser whose `databases` and `sizes` are the arguments of `labs`."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--database", dest="databases", nargs=1, choices=DATABASES, default=list(DATABASES))
    options.add_argument("--lots", dest="sizes", nargs=2, type=int, default=SIZES, metavar=("SMALL", "LARGE"))
    return options


def main() -> None:
    options = parser(__doc__).parse_args()
    with labs(options.databases, options.sizes) as found:
        for lab in found:
            print(" ".join(f"{name}={value}" for name, value in lab.environment.items()))


if __name__ == "__main__":
    main()
