import datetime

import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from lifetest.errors import Refused
from lifetest.records.services import lots
from lifetest.records.services.review import approve_lots
from reports.archive import hooks, shelf
from reports.archive.issuing import issue_report
from reports.question import Assumptions, Scope
from reports.report import build_report
from tests.reports.random_lots import START, simulated_lots
from tests.support import PASSWORD, point

day = datetime.date.fromisoformat


@given(simulated_lots(), st.sampled_from(["found", "midpoint", "last-pass"]), st.integers(0, 3))
def test_a_period_holds_the_hours_that_each_unit_lived_in_its_intervals(engineer, simulated, convention, index):
    index %= len(simulated.hours)
    date = START + datetime.timedelta(days=40 * index)
    with transaction.atomic():
        lots.add_lot(simulated.entry(1), by=engineer)
        report = build_report(Scope(since=date, until=date), Assumptions(failure_hours=convention))
        transaction.set_rollback(True)

    before, found = (0, *simulated.hours)[index], simulated.hours[index]
    lived = sum(max(0, min(simulated.credit(unit, convention), found) - before) for unit in simulated.units)
    listing = report.evidence.listing
    assert report.totals.device_hours == pytest.approx(lived, rel=1e-12)
    assert report.totals.failures == sum(unit.fate == "failed" and unit.interval == index for unit in simulated.units)
    terms = [step.count * step.hours for step in listing.steps] + [f.count * f.credited_hours for f in listing.failures]
    assert sum(terms) == pytest.approx(lived, rel=1e-12)


@pytest.fixture
def history(add_lot):
    first = (point(100, 1, date=day("2025-03-31")), point(500, 2, date=day("2025-04-01")))
    return [
        add_lot(*first, point(1000, 20, date=day("2026-01-15")), units=100, family="Bipolar"),
        add_lot(point(168, 3), point(500, date=day("2025-05-05")), units=13, device="B", family="CMOS"),
        add_lot(point(1000, 4), device="B", lot_number="undated"),
    ]


def test_undated_readpoints_are_listed_as_left_out(history, report):
    result = report("--since", "2025-04-01", "--until", "2025-06-30")

    assert (result["totals"]["device_hours"], result["totals"]["failures"]) == (99 * 400 + 10 * 332, 2)
    assert [(each["found_hours"], each["failures"]) for each in result["undated_readpoints"]] == [(168, 3), (1000, 4)]
    assert [(lot["lot"], lot["failures"]) for lot in result["left_out"]] == [("undated", 4)]
    assert "Left out for lack of a date: 2 readpoints, with 7 failures." in result["warnings"]


def test_the_shape_check_uses_whole_histories_up_to_the_periods_end(history, report):
    check = report("--device", "OPA1", "--since", "2025-04-01", "--until", "2025-06-30")["constant_rate"]

    assert [(each["end_hours"], each["failures"]) for each in check["by_interval"]] == [(100, 1), (500, 2)]


def test_a_period_with_no_readpoints_is_refused(history, report):
    with pytest.raises(Refused, match="no lots"):
        report("--device", "OPA1", "--since", "2026-06-01")


def test_the_monitor_gives_each_family_by_quarter_with_its_trailing_year(history, report):
    rows = report("--monitor", "--use-temps", "125")["monitor"]

    columns = ("quarter", "device_hours", "failures", "trailing_device_hours", "trailing_failures")
    assert [tuple(row[name] for name in columns) for row in rows if row["family"] == "Bipolar"] == [
        ("2025 Q1", 10_000, 1, 10_000, 1),
        ("2025 Q2", 39_600, 2, 49_600, 3),
        ("2025 Q3", 0, 0, 49_600, 3),
        ("2025 Q4", 0, 0, 49_600, 3),
        ("2026 Q1", 48_500, 20, 88_100, 22),
    ]
    (together,) = (row for row in rows if (row["family"], row["quarter"]) == ("", "2025 Q2"))
    assert together["fit"] == pytest.approx(1e9 * 6.21076 / (2 * (39_600 + 3320)), rel=1e-5)


def test_the_trailing_year_is_blank_where_it_would_reach_before_the_period(history, report):
    rows = report("--monitor", "--family", "Bipolar", "--since", "2025-04-01")["monitor"]

    assert [(row["quarter"], row["trailing_failures"]) for row in rows] == [("2025 Q2", None), ("2026 Q1", 22)]


def test_a_monitor_is_issued_and_verified_like_any_report(history, engineer):
    approve_lots([lot.id for lot in history], password=PASSWORD, by=engineer)

    issued = issue_report({"monitor": ["on"], "until": ["2025-12-31"], "by_mechanism": ["on"]}, by=engineer)

    assert issued.title == "Reliability monitor: Whole lab, to 2025-12-31"
    assert issued.data(shelf.RESULTS)["monitor"][0]["quarter"] == "2025 Q1"
    assert list(hooks.faults()) == []
