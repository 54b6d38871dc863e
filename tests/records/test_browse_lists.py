import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lifetest.records.entries import FailureEntry
from lifetest.records.models import Family
from tests.support import point


@pytest.fixture(autouse=True)
def lab(add_lot, engineer):
    add_lot(point(168, 1), point(1000, 2), device="OPA1", lot_number="A", family="Bipolar", chamber="Oven 1")
    add_lot(point(500), device="adc2", lot_number="B", family="CMOS", temperature_c=150, status="running")
    discounted = [FailureEntry(4, discount_reason="handling")]
    add_lot(point(48, discounted), device="OPA1", lot_number="C_", stress="ELFR", by=engineer)


def column(page, name="lot_number"):
    return [getattr(row.record, name) for row in page.response.context["table"].paginated_rows]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", "C_ B A"),
        ("q=opa", "C_ A"),
        ("q=ADC+b", "B"),
        ("q=_", "C_"),
        ("status=running", "B"),
        ("stress=ELFR", "C_"),
        ("temperature_c=150", "B"),
        ("temperature_c=150+%C2%B0C", "B"),
        ("chamber=oven+1", "A"),
        ("failing=on", "A"),
        ("sort=hours", "C_ B A"),
        ("sort=-failed", "A C_ B"),
        ("sort=device", "B C_ A"),
        ("q=opa&sort=lot_number", "A C_"),
    ],
)
def test_lots_are_searched_filtered_and_sorted(bench, query, expected):
    assert column(bench(f"/lots/?{query}")) == expected.split()


def test_a_row_shows_the_last_hours_and_the_failures_that_count(bench):
    page = bench("/lots/")
    assert (column(page, "hours"), column(page, "failed")) == ([48, 500, 1000], [0, 0, 3])


def test_devices_and_families_are_searched_filtered_and_sorted(bench):
    cmos = Family.objects.get(name="CMOS").pk
    assert column(bench(f"/lots/?family={cmos}")) == ["B"]
    for address, expected in {
        "/devices/": "adc2 OPA1",
        "/devices/?q=Opa": "OPA1",
        f"/devices/?family={cmos}": "adc2",
        "/devices/?sort=-lot_count": "OPA1 adc2",
        "/families/?q=cm": "CMOS",
        "/families/?sort=-name": "CMOS Bipolar",
        "/families/?own_energy=true": "",
        "/families/?own_energy=false": "Bipolar CMOS",
    }.items():
        assert column(bench(address), "name") == expected.split(), address


def test_pages_show_each_lot_once_and_cost_no_query_for_each_row(bench, add_lot):
    with CaptureQueriesContext(connection) as few:
        bench("/lots/?sort=units")
    queries = len(few)
    for number in range(60):
        add_lot(point(168), lot_number=str(number))
    with CaptureQueriesContext(connection) as many:
        first = bench("/lots/?sort=units")
    assert len(many) == queries
    assert "?sort=units&amp;page=2" in first.html
    assert sorted(column(first, "pk") + column(bench("/lots/?sort=units&page=2"), "pk")) == list(range(1, 64))


@pytest.mark.parametrize("address", ["/lots/", "/"])
@pytest.mark.parametrize(
    "query", ["page=9", "page=0", "page=x", f"page={10**30}", "per_page=0", "per_page=-1", "sort=x"]
)
def test_an_outdated_or_mistyped_address_still_shows_the_list(bench, address, query):
    assert "B adc2" in bench(f"{address}?{query}").text


def test_an_empty_list_says_why(bench):
    assert "Nothing matches" in bench("/lots/?q=zzz").text
    assert "not a number" in bench("/lots/?temperature_c=hot").text
    assert "Nothing here yet" in bench("/mechanisms/").text
