"""Expected values are vendors' printed figures, χ² tables, or worked by hand."""

import csv
import io

import pytest

from lifetest.errors import Refused
from lifetest.records.entries import FailureEntry
from lifetest.records.models import Device, Family
from lifetest.records.services import catalogue, lots
from tests.support import point


def test_texas_instruments_published_test_gives_851_6_fit(add_lot, report):
    add_lot(point(1000, 3), units=129, temperature_c=140)

    (row,) = report("--ea", "0.5", "--use-temps", "55")["derating"]

    assert row["fit"] == pytest.approx(851.6, abs=0.05)
    assert row["mttf_years"] == pytest.approx(1e9 / 851.6 / 8760, rel=1e-4)
    assert row["percent_per_khr"] == pytest.approx(0.08516, rel=1e-4)


def test_no_failures_still_give_a_bound_but_no_plain_estimate(add_lot, report):
    add_lot(point(1000), units=100)

    (row,) = report("--use-temps", "125")["derating"]

    assert row["mttf_hours"] == pytest.approx(200_000 / 1.83258, rel=1e-5)
    assert row["mttf_hours_90"] == pytest.approx(200_000 / 4.60517, rel=1e-5)
    assert row["mttf_estimate_hours"] is None


def test_both_temperatures_are_at_the_junction(add_lot, report):
    add_lot(point(1000), temperature_c=110, junction_rise_c=15.0)

    cool, hot = report("--use-temps", "45,120", "--use-rise", "10")["derating"]

    assert (cool["junction_c"], cool["acceleration_factor"]) == (55, pytest.approx(77.645, rel=1e-4))
    assert (cool["hotter_than_any_test"], hot["hotter_than_any_test"]) == (False, True)


def test_ea_is_the_one_asked_for_else_the_devices_else_the_familys_else_the_default(add_lot, engineer, report):
    catalogue.add_named(Family, {"name": "F", "activation_energy_ev": 0.9}, by=engineer)
    catalogue.add_named(Device, {"name": "A", "family": "F", "activation_energy_ev": 0.0}, by=engineer)
    catalogue.add_named(Device, {"name": "B", "family": "F"}, by=engineer)
    for device in "ABC":
        add_lot(point(1000), device=device)

    recorded, asked = report(), report("--ea", "0.5")

    assert [lot["activation_energy_ev"] for lot in recorded["lots"]] == [0, 0.9, 0.7]
    assert recorded["assumptions"]["activation_energy_ev"] is None
    assert [lot["activation_energy_ev"] for lot in asked["lots"]] == [0.5] * 3
    assert asked["assumptions"]["activation_energy_ev"] == 0.5
    assert [lot["device"] for lot in report("--family", "f")["lots"]] == ["A", "B"]


def test_a_discounted_failure_is_listed_but_not_counted(add_lot, engineer, report):
    add_lot(point(168), point(500, [FailureEntry(discount_reason="dropped")]), units=10, by=engineer)

    result = report()

    assert (result["totals"]["failures"], result["totals"]["device_hours"]) == (0, 9 * 500 + 168)
    assert [each["discount_reason"] for each in result["discounted"]] == ["dropped"]


def test_void_lots_and_other_stresses_are_listed_with_their_failures(add_lot, engineer, report):
    add_lot(point(1000))
    add_lot(point(1000, 2), lot_number="storage", stress="HTSL")
    lots.void_lot(add_lot(point(1000, 5), lot_number="spoilt").id, reason="overshoot", by=engineer)

    result = report()

    assert (result["totals"]["lots"], result["totals"]["failures"], result["totals"]["unapproved"]) == (1, 0, 1)
    left_out = [(lot["lot"], lot["failures"], lot["left_out"]) for lot in result["left_out"]]
    assert left_out == [("spoilt", 5, "void"), ("storage", 2, "another stress")]
    assert report("--stress", "htol,HTSL")["totals"]["failures"] == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--device", "OPA1", "--device", "OPA2"], "--device: there is no device named OPA2"),
        (["--device", ""], "--device: is blank"),
        (["--lot", "A1", "--lot", "a1"], "--lot: there is no lot a1"),
        (["--stress", "THB"], "no lots count"),
        (["--stress", "HOT"], "--stress: HOT is not one of"),
        (["--confidence", "0.6"], "write 60 for 60%"),
        (["--confidence", "100"], "--confidence"),
        (["--ea", "nan"], "--ea"),
        (["--ea", "0.5", "--ea", "0.6"], "give it once"),
        (["--use-temps", "-300,25"], "--use-temps"),
        (["--use-temps", ",".join(map(str, range(201)))], "the limit is 200"),
    ],
)
def test_a_bad_option_is_refused_by_name(add_lot, report, words, message):
    add_lot(point(1000))

    with pytest.raises(Refused, match=message):
        report(*words)


def test_a_lot_with_no_credited_hours_gives_no_rate(add_lot, report):
    add_lot(point(168, 3), units=3)

    with pytest.raises(Refused, match="no unit is credited with any hours"):
        report("--failure-hours", "last-pass")


def test_every_format_and_the_page_show_the_same_figure(add_lot, run_report, signed_in):
    add_lot(point(1000, 3), units=129, temperature_c=140, device="=<b>x</b>")
    words = ("--device", "=<b>x</b>", "--ea", "0.5")

    page = signed_in("viewer").get("/report/", {"device": "=<b>x</b>", "ea": "0.5"}).text
    html = run_report(*words, "--format", "html")
    rows = list(csv.DictReader(io.StringIO(run_report(*words, "--format", "csv"))))

    for shown in (page, html, run_report(*words)):
        assert "851.6 FIT" in shown
        assert "126 × 1,000 + 3 failed × 1,000" in shown
        assert "χ²(0.6; 8) = 8.350525" in shown
    assert "<b>x" not in page + html
    assert (float(rows[3]["fit"]), rows[3]["scope"]) == (pytest.approx(851.6, abs=0.05), "'=<b>x</b>")


def test_a_bad_assumption_on_the_page_is_shown_beside_its_field_with_no_figures(add_lot, signed_in):
    add_lot(point(1000))

    response = signed_in("viewer").get("/report/", {"confidence": "160"})

    assert list(response.context["form"].errors) == ["confidence"]
    assert "Derating" not in response.text


def test_a_chart_is_served_only_for_an_address_that_the_site_made(add_lot, signed_in):
    add_lot(point(1000))
    client = signed_in("viewer")
    address = client.get("/report/").text.partition('class="chart" src="')[2].partition('"')[0]

    assert "FIT against temperature" in client.get(address).text
    assert client.get(address.replace("/charts/.", "/charts/.x")).status_code == 404
