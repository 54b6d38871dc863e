import math

import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from lifetest.records.services import lots, readpoints
from reports.question import Assumptions, Page, Scope
from reports.report import build_report
from tests.reports.random_lots import simulated_lots
from tests.support import point


@given(st.lists(simulated_lots(), min_size=1, max_size=4), st.sampled_from(["found", "midpoint", "last-pass"]))
def test_the_sql_totals_equal_a_count_unit_by_unit(engineer, simulated, convention):
    with transaction.atomic():
        for number, each in enumerate(simulated):
            lots.add_lot(each.entry(number), by=engineer)
        report = build_report(Scope(), Assumptions(failure_hours=convention))
        transaction.set_rollback(True)

    hours = [sum(each.credit(unit, convention) for unit in each.units) for each in simulated]
    factors = [math.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / (each.temperature_c + 273.15))) for each in simulated]
    assert [lot.device_hours for lot in report.evidence.listing.lots] == pytest.approx(hours, rel=1e-12)
    assert report.totals.device_hours == pytest.approx(sum(hours), rel=1e-12)
    assert report.totals.units == sum(len(each.units) for each in simulated)
    assert report.totals.failures == sum(each.count("failed") for each in simulated)
    assert report.totals.discounted == sum(each.count("discounted") for each in simulated)
    equivalent = sum(factor * each for factor, each in zip(factors, hours, strict=True))
    assert report.headline.equivalent_device_hours == pytest.approx(equivalent, rel=1e-12)


def test_a_withdrawn_readpoint_brings_no_hours_and_starts_no_interval(add_lot, technician, report):
    lot = add_lot(point(168), point(300, 2, removed=5), point(500, 1), point(1000), units=10)
    for index in (1, 3):
        readpoints.withdraw_readpoint(lot.readpoints[index].id, reason="wrong lot", by=technician)

    totals = report("--failure-hours", "last-pass")["totals"]

    assert (totals["device_hours"], totals["failures"]) == (9 * 500 + 168, 1)


def test_a_page_of_lots_leaves_the_totals_whole(add_lot):
    for number in ("10", "9", "007"):
        add_lot(point(100, 1), lot_number=number, units=10)

    pages = [build_report(Scope(), Assumptions(), Page(number, size=2)) for number in (1, 2)]

    assert [[lot.lot for lot in page.evidence.listing.lots] for page in pages] == [["007", "10"], ["9"]]
    assert {(page.totals.device_hours, page.totals.failures) for page in pages} == {(3000, 3)}
