import pytest

from lifetest.records.services.review import approve_lots
from tests.support import PASSWORD, point


@pytest.fixture
def approve(engineer):
    return lambda *lots: approve_lots([lot.id for lot in lots], password=PASSWORD, by=engineer)


@pytest.fixture
def ti_lot(add_lot, approve):
    """Texas Instruments' published test, approved: 851.6 FIT at 0.5 eV."""
    lot = add_lot(point(1000, 3), units=129, temperature_c=140)
    approve(lot)
    return lot
