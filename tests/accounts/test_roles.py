import pytest

from lifetest.errors import Forbidden
from lifetest.records.models import Device
from lifetest.records.services import catalogue, lots, readpoints
from tests.support import lot, point


@pytest.mark.parametrize("role", ["viewer", "auditor"])
def test_a_reader_changes_nothing_by_page_or_by_service(signed_in, account, add_lot, role):
    add_lot(point(168, 1), status="running")
    assert signed_in(role).post("/lots/1/", {"hours": 500, "failures": 0, "seen": 99}).status_code == 403
    for service, arguments, options in [
        (lots.add_lot, [lot(point(168), lot_number="2")], {}),
        (lots.complete_lot, [1], {}),
        (lots.correct_lot, [1, {"units": 5}], {"reason": "x"}),
        (lots.reopen_lot, [1], {"reason": "x"}),
        (lots.void_lot, [1], {"reason": "x"}),
        (readpoints.log_readpoint, [1, point(500)], {}),
        (readpoints.insert_readpoint, [1, point(48)], {"reason": "x"}),
        (readpoints.correct_readpoint, [1, {"removed": 1}], {"reason": "x"}),
        (readpoints.withdraw_readpoint, [1], {"reason": "x"}),
        (readpoints.describe_failure, [1, {"serial": "S"}], {}),
        (catalogue.add_named, [Device, {"name": "D"}], {}),
        (catalogue.change_named, [Device, 1, {"package": "DIP"}], {}),
    ]:
        with pytest.raises(Forbidden):
            service(*arguments, **options, by=account(role).actor())
