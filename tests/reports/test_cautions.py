"""A figure that is more hopeful than it looks says so."""

import datetime
import io
import math

import pytest
from django.core.management import call_command

from lifetest.records.entries import FailureEntry
from tests.support import point


def test_early_life_in_a_period_names_the_failures_that_came_before_it(add_lot, report):
    march, april, may = (datetime.date(2025, month, 1) for month in (3, 4, 5))
    points = point(12, 1), point(24, 5, date=march), point(48, 2, date=april), point(96, 9, date=may)
    add_lot(*points, units=800, stress="ELFR", lot_number="early")
    add_lot(point(1000, 3, date=april))

    result = report("--since", "2025-04-01", "--until", "2025-04-30")

    assert result["early_life"]["failures"] == 2
    assert any("it leaves out 6 failures" in each for each in result["warnings"])
    assert not any("early-life" in each for each in report()["warnings"])


def test_a_profile_by_mechanism_has_the_single_ea_figure_beside_it(add_lot, report, run_report):
    add_lot(point(1000, [FailureEntry(mechanism="voids")]), units=100, temperature_c=125)
    words = ("--by-mechanism", "--mechanism-ea", "voids=0.9", "--use-temps", "125", "--profile", "1000@55")

    result = report(*words)

    factor = math.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))
    assert result["mission"]["single_ea_fit"] == pytest.approx(1e9 * 4.04463 / (2e5 * factor), rel=1e-5)
    assert any(each.startswith("Under the profile the single-Ea figure, 260.5 FIT") for each in result["warnings"])
    assert "with a single Ea, 260.5 FIT" in run_report(*words)


def test_a_text_report_sends_its_warnings_to_standard_error_too(add_lot):
    add_lot(point(1000))
    errors = io.StringIO()

    call_command("report", "--profile", "1000@358", stdout=io.StringIO(), stderr=errors)

    assert "A use temperature of 358 °C is very high" in errors.getvalue()
