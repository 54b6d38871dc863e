"""Requests a second from one gunicorn instance and from two, on one PostgreSQL: python -m benchmarks.servers

The instances, the database and the clients all share this machine's cores. So a second instance adds no hardware, and
the figures show what sharing the database costs, not what a second machine gains.
It fails if any request does, or if the lots stored are not exactly those acknowledged.
"""

import argparse
import json
import os
import random
import secrets
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from benchmarks.lab import ADMIN, Lab, site
from tests.deploy.instances import PUBLIC_URL, Visitor, gunicorn
from tests.processes import Server

CLIENTS, WORKERS, ROUNDS = 8, 2, 3
_PREPARE = f"""
import json
from django.test import Client
from lifetest.accounts import models, tokens
from lifetest.records.models import TestLot
admin, client = models.User.objects.get(username={ADMIN!r}), Client()
client.force_login(admin, "django.contrib.auth.backends.ModelBackend")
lots = TestLot.objects.order_by("id").values_list("id", "device_id", "device__name")
print(json.dumps([client.cookies["sessionid"].value, tokens.make_token("Load", by=admin.actor()), list(lots)]))
"""
_COUNT = "from lifetest.records.models import TestLot; print(TestLot.objects.filter(device__name='LOAD').count())"

Request = Callable[[Server, random.Random], bool]  # says whether the answer was the right one


@dataclass
class Tally:
    seconds: float = 0.0
    waits: list[float] = field(default_factory=list)
    failed: int = 0

    @property
    def per_second(self) -> float:
        return (len(self.waits) - self.failed) / self.seconds


def _evaluate(lab: Lab, code: str) -> Any:
    return json.loads(lab.run("shell", "--verbosity", "0", "--command", code))


def _requests(lab: Lab) -> dict[str, Request]:
    session, token, lots = _evaluate(lab, _PREPARE)

    def read(server: Server, chance: random.Random) -> bool:
        lot, device, name = chance.choice(lots)
        path = chance.choice(["/", "/lots/", f"/lots/{lot}/", f"/devices/{device}/", f"/report/?device={name}"])
        return bool(Visitor().ask(server, path, Cookie=f"sessionid={session}").status == 200)

    def write(server: Server, chance: random.Random) -> bool:
        lot = {"device": "LOAD", "lot": secrets.token_hex(8), "temperature_c": 125, "units": 77}
        body = json.dumps({**lot, "readpoints": [{"hours": 168, "failures": 0}]})
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        return bool(Visitor().ask(server, "/api/v1/lots", body, **headers).status == 201)

    return {"reads": read, "writes": write}


def _load(tally: Tally, request: Request, servers: Sequence[Server], seconds: float) -> None:
    start = time.perf_counter()

    def client(number: int) -> list[tuple[float, bool]]:
        chance, results = random.Random(number), []
        while (sent := time.perf_counter()) < start + seconds:
            right = request(servers[(number + len(results)) % len(servers)], chance)
            results.append((time.perf_counter() - sent, right))
        return results

    with ThreadPoolExecutor(CLIENTS) as pool:
        results = [result for each in pool.map(client, range(CLIENTS)) for result in each]
    tally.seconds += time.perf_counter() - start
    tally.waits += [wait for wait, _ in results]
    tally.failed += sum(not right for _, right in results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lots", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=3, help="of each round")
    options = parser.parse_args()
    os.environ["LIFETEST_SECRET_KEY"] = key = secrets.token_urlsafe(50)
    with site(["postgresql"]) as place, ExitStack() as stack:
        lab = place.full_lab("postgresql", options.lots)
        shared = {"LIFETEST_DATABASE_URL": lab.url, "LIFETEST_SECRET_KEY": key, "LIFETEST_PUBLIC_URL": PUBLIC_URL}
        servers = [stack.enter_context(gunicorn(place.folder / name, workers=WORKERS, **shared)) for name in "ab"]
        tallies: dict[tuple[str, int], Tally] = {}
        for kind, request in _requests(lab).items():
            # Under 0 instances goes the warming up, in which each process loads its pages and connects.
            _load(tallies.setdefault((kind, 0), Tally()), request, servers, 2 * options.seconds)
            for count in (1, 2) * ROUNDS:  # in turns, so that a slow spell falls on both
                _load(tallies.setdefault((kind, count), Tally()), request, servers[:count], options.seconds)
        stored = _evaluate(lab, _COUNT)

    print(f"{options.lots:,} simulated lots; {CLIENTS} clients; {WORKERS} processes of 4 threads in each instance.\n")
    print("| Work | Instances | Requests a second | Against one | Median (ms) | 95th percentile (ms) |")
    print("|---|--:|--:|--:|--:|--:|")
    for (kind, count), tally in tallies.items():
        if count:
            cuts, ratio = statistics.quantiles(tally.waits, n=20), tally.per_second / tallies[kind, 1].per_second
            waits = f"{cuts[9] * 1e3:.0f} | {cuts[18] * 1e3:.0f}"
            print(f"| {kind} | {count} | {tally.per_second:.0f} | {ratio:.2f}× | {waits} |")
    failed = sum(tally.failed for tally in tallies.values())
    acknowledged = sum(len(tally.waits) - tally.failed for (kind, _), tally in tallies.items() if kind == "writes")
    print(f"\n{failed:,} requests failed. {acknowledged:,} lots were acknowledged, and {stored:,} are stored.")
    print(f"The instances, PostgreSQL and the clients share this machine's {os.cpu_count()} cores.")
    return int(failed > 0 or stored != acknowledged)


if __name__ == "__main__":
    sys.exit(main())
