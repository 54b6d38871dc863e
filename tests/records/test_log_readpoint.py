import pytest

from lifetest.records.loading import load_lot
from tests.support import point


def test_a_lot_with_no_failures_takes_one_confirmation_for_each_planned_readpoint(bench):
    page = bench("/lots/start/").save(device="OPA1", lot_number="A1", temperature_c="125", units="77")
    for hours in ("168", "500", "1000"):
        assert (load_lot(1).status, page.values["hours"]) == ("running", hours)
        page = page.save()
    lot = load_lot(1)
    assert [(p.hours, p.failed, p.read_by) for p in lot.readpoints] == [(h, 0, "technician") for h in (168, 500, 1000)]
    assert (lot.status, page.values) == ("complete", {})


def test_the_page_shows_the_units_still_on_test(bench, add_lot):
    add_lot(point(168, 2), status="running")
    assert 'id="on-test">71<' in bench("/lots/1/").save(hours="500", failures="1", removed="3").html


def test_failures_can_take_their_details_at_the_readpoint(bench, add_lot):
    add_lot(status="running")
    bench("/lots/1/").save(hours="168", failures="1", serial="S9", failed_at_hours="168 h", mechanism="oxide")
    details = load_lot(1).readpoints[0].failures[0].details()
    assert details == {"serial": "S9", "failed_at_hours": 168, "mechanism": "oxide"}


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"failures": "5"}, "failures", "only 4 units were still on test after 168 h"),
        ({"failures": "2", "removed": "3"}, "removed", "only 4 units were still on test"),
        ({"failures": "1", "failed_at_hours": "168"}, "failed_at_hours", "after 168 h and by 500 h"),
        ({"hours": "168"}, "hours", "cumulative"),
        ({"hours": "100"}, "hours", "cumulative"),
        ({"hours": "nan"}, "hours", "not a number"),
    ],
)
def test_an_impossible_readpoint_is_refused_and_kept_in_the_form(bench, add_lot, typed, field, words):
    add_lot(point(168, 4, removed=2), units=10, status="running")
    page = bench("/lots/1/").send(**{"hours": "500", **typed})
    assert words in page.errors[field]
    assert typed.items() <= page.values.items()
    assert load_lot(1).hours == 168


def test_a_lot_can_end_early_and_then_takes_no_readpoint(bench, add_lot):
    add_lot(point(168), status="running", planned_hours=(168, 500))
    late = bench("/lots/1/")
    bench("/lots/1/complete/").save()
    assert "Reopen it" in late.send().send().text
    assert (load_lot(1).status, load_lot(1).hours) == ("complete", 168)


def test_a_lot_that_was_never_read_cannot_end(bench, add_lot):
    add_lot(status="running")
    assert "needs at least one readpoint" in bench("/lots/1/complete/").send().text


def test_every_unit_left_may_fail(bench, add_lot):
    add_lot(point(168, 6), units=10, status="running")
    bench("/lots/1/").save(hours="500", failures="4")
    assert load_lot(1).on_test == 0


@pytest.mark.parametrize("number", [9, 10**30])
@pytest.mark.parametrize("path", ["lots/{}", "failures/{}", "readpoints/{}/correct", "devices/{}", "devices/{}/change"])
def test_an_unknown_record_is_not_found(signed_in, path, number):
    assert signed_in("technician").get(f"/{path.format(number)}/").status_code == 404
