"""Kill Lifetest at seeded random points in its work, on both databases, and check what each kill leaves."""

import argparse
import os
import sys
from collections import Counter
from contextlib import nullcontext
from itertools import cycle, islice
from random import Random

from tests.cluster import throwaway_cluster
from tests.faults.kills import WORK, Rehearsal
from tests.faults.labs import throwaway_labs

COLUMNS = ("Kills inside the work", "Left nothing", "Left it whole", "Came after the answer", "Faults")
MOST_TRIES = 10


def crash(database: str, server_url: str, kills: int, seed: int) -> int:
    """Print a row for each kind of work, and return the number of faults."""
    faults = 0
    with throwaway_labs(server_url) as labs:
        for name, wanted in Counter(islice(cycle(WORK), kills)).items():
            rehearsal, random = Rehearsal(labs, name), Random(f"{seed} {database} {name}")
            nothing = whole = late = broken = 0
            while nothing + whole + broken < wanted:  # a late kill is checked too, but another takes its place
                step, delay = rehearsal.choose(random)
                try:
                    kill = rehearsal.kill(step, delay)
                    assert late < MOST_TRIES * wanted, "the kills do not land inside the work"
                except AssertionError as fault:
                    broken += 1
                    print(f"{database}, {name}, {delay:.6f} s after step {step}: {fault}", file=sys.stderr)
                else:
                    late += not kill.inside
                    whole += kill.inside and kill.stored
                    nothing += kill.inside and not kill.stored
            cells = (database, name, len(rehearsal.steps), nothing + whole, nothing, whole, late, broken)
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            faults += broken
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50, help="on each database")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("| Database | Work | Steps |", " | ".join(COLUMNS), "|")
    print("|---|---|" + "--:|" * (1 + len(COLUMNS)), flush=True)
    faults = crash("SQLite", "", options.kills, options.seed)
    given = os.environ.get("LIFETEST_TEST_DATABASE_URL", "")
    with nullcontext() if given else throwaway_cluster() as cluster:
        faults += crash("PostgreSQL", cluster.url if cluster else given, options.kills, options.seed)
    if faults:
        sys.exit(f"Kills that broke a promise: {faults}.")


if __name__ == "__main__":
    main()
