"""What the database itself refuses, should anything ever get past the services."""

import pytest
from django.db import IntegrityError

from lifetest.errors import Refused
from lifetest.records.models import Device, Failure, Readpoint, TestLot
from tests.support import point


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (TestLot, {"units": 0}),
        (TestLot, {"units": 10_000_001}),
        (TestLot, {"temperature_c": -201}),
        (TestLot, {"temperature_c": float("nan")}),
        (TestLot, {"humidity_pct": 101}),
        (TestLot, {"status": "lost"}),
        (TestLot, {"stress": "other"}),
        (TestLot, {"lot_number": "same"}),
        (Readpoint, {"hours": 168}),
        (Readpoint, {"removed": -1}),
        (Failure, {"count": -1}),
        (Device, {"activation_energy_ev": 4}),
    ],
)
def test_the_database_refuses_impossible_rows(add_lot, model, values):
    add_lot(point(168, 1), point(500))
    add_lot(point(168), lot_number="A2")
    with pytest.raises(IntegrityError):
        model.objects.update(**values)


def test_a_record_cannot_be_deleted(add_lot):
    add_lot(point(168, 1))
    with pytest.raises(Refused, match="Nothing is deleted"):
        Failure.objects.get().delete()


@pytest.mark.parametrize("number", [float("nan"), float("inf")])
def test_the_service_refuses_what_is_not_a_number(add_lot, number):
    for field in ("temperature_c", "units", "volts", "humidity_pct", "junction_rise_c"):
        with pytest.raises(Refused, match=field):
            add_lot(point(168), **{field: number})
    with pytest.raises(Refused, match="hours"):
        add_lot(point(number))
