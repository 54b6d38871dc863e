"""Short ways to write a file, import it, and see what is stored."""

from collections import Counter

import pytest

from lifetest.accounts.services import command_actor
from lifetest.importing.remarks import FileRefused
from lifetest.importing.services import import_file
from lifetest.importing.source import Source
from lifetest.records.loading import load_lots
from lifetest.records.models import TestLot

HEADINGS = "device,lot,temperature_c,units,hours,failures"
LOT = "OPA1,A1,125,77"  # the lot that tests.support.lot builds


def csv(*rows, more=""):
    return "\n".join([f"{HEADINGS},{more}".rstrip(","), *rows]) + "\n"


def of_lot(*rows, more=""):
    return csv(*(f"{LOT},{row}" for row in rows), more=more)


def bring(content, by=None, **options):
    source = Source("lots.csv", content.encode() if isinstance(content, str) else content)
    return import_file(source, by=by or command_actor(), **options)


def faults(content, by=None):
    with pytest.raises(FileRefused) as refusal:
        bring(content, by)
    return str(refusal.value).splitlines()


def places(content, by=None):
    return [line.partition(":")[0] for line in faults(content, by)]


def stored():
    return list(load_lots(TestLot.objects.order_by("id").values_list("id", flat=True)))


def history(lot):
    return [(point.hours, point.failed, point.removed) for point in lot.standing]


def units_by_details(point):
    found = Counter()
    for failure in point.failures:
        found[tuple(failure.details().values())] += failure.count
    return dict(+found)
