import pytest

from lifetest.errors import Refused
from lifetest.records.loading import load_lot
from lifetest.records.services import readpoints
from tests.support import point


@pytest.fixture(autouse=True)
def three_failures(add_lot):
    add_lot(point(168), point(500, 3))


def failures():
    return [(failure.count, failure.details()) for failure in load_lot(1).readpoints[1].failures]


def test_filling_in_a_blank_needs_no_reason_but_overwriting_does(bench):
    bench("/failures/1/").save(symptom="open")
    refused = bench("/failures/1/").send(symptom="short")
    assert (list(refused.errors), failures()) == (["reason"], [(3, {"symptom": "open"})])
    refused.save(reason="retested")
    assert failures() == [(3, {"symptom": "short"})]


def test_details_can_be_given_to_some_of_the_units(bench):
    bench("/failures/1/").save(units="1", serial="S1")
    assert failures() == [(2, {}), (1, {"serial": "S1"})]


@pytest.mark.parametrize(("field", "typed"), [("failed_at_hours", "100"), ("count", "78"), ("units", "4")])
def test_impossible_details_are_refused_beside_their_field(bench, field, typed):
    assert list(bench("/failures/1/").send(**{field: typed}, reason="x").errors) == [field]
    assert failures() == [(3, {})]


def test_a_discounted_failure_stays_listed_and_off_the_test(desk):
    assert "socket fault" in desk("/failures/1/").save(discount_reason="socket fault").text
    assert (failures(), load_lot(1).on_test) == ([(3, {"discount_reason": "socket fault"})], 74)


def test_a_technician_can_neither_discount_a_failure_nor_undo_that(bench, technician, engineer):
    assert "discount_reason" not in bench("/failures/1/").values
    with pytest.raises(Refused, match="Only engineer or admin"):
        readpoints.describe_failure(1, {"discount_reason": "handling"}, by=technician)
    readpoints.describe_failure(1, {"discount_reason": "handling"}, by=engineer)
    for change in ({"discount_reason": ""}, {"count": 4}):
        with pytest.raises(Refused, match="Only engineer or admin"):
            readpoints.describe_failure(1, change, reason="x", by=technician)
    bench("/failures/1/").save(serial="S1")
    assert failures() == [(3, {"serial": "S1", "discount_reason": "handling"})]
