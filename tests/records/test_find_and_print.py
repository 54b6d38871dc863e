import pytest
import segno
from django.db import connection

from lifetest.records.services import lots
from lifetest.records.views.find import numbered
from tests.support import point


@pytest.fixture(autouse=True)
def lab(add_lot, engineer):
    add_lot(point(168), lot_number="Ab1")
    add_lot(point(168, 2), lot_number="Ab1", run="2", status="running", planned_hours=(168, 500, 1000), chamber="O1")
    for number in ("x1", "X1", "007", "Ä9"):
        add_lot(point(168), lot_number=number)
    lots.void_lot(add_lot(point(168), lot_number="007", run="2").id, reason="spoilt", by=engineer)
    for volts in (3, 5):
        add_lot(lot_number="<b>T", volts=volts, status="running", chamber="O1")


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        (" aB1 ", "/lots/2/#readpoint"),
        ("X1", "/lots/4/"),
        ("007", "/lots/5/"),
        ("ä9", "/lots/6/"),
        ("https://lab.example/lots/2/#readpoint", "/lots/2/#readpoint"),
        ("HTTP://LAB:8000/LOTS/8/#READPOINT", "/lots/8/#readpoint"),
        ("", "/lots/"),
    ],
)
def test_a_number_or_a_scanned_address_goes_straight_to_its_lot(signed_in, typed, address):
    assert signed_in("technician").get("/find/", {"q": typed}).url == address


def test_a_part_number_goes_to_its_device_and_a_doubt_gives_a_list(bench, signed_in):
    assert signed_in("viewer").get("/find/?q=opa1").url.startswith("/devices/")
    assert [lot.pk for lot in bench("/find/?q=<b>t").response.context["lots"]] == [9, 8]
    assert "Nothing has the number" in bench("/find/?q=7").text


def test_the_search_uses_its_index():
    if connection.vendor == "postgresql":
        connection.cursor().execute("SET LOCAL enable_seqscan = off")  # the table is tiny
    assert "lot_by_number_in_any_case" in numbered("ab1").select_related(None).explain()


def test_a_traveller_has_the_readpoints_and_a_code_for_its_form(bench):
    page = bench("/travellers/?lot_id=2")
    assert "Lot Ab1 OPA1HTOL 125 °C, run 2" in page.text
    assert "168 168 2 0 technician 500 1,000" in page.text
    assert segno.make_qr("http://testserver/lots/2/#readpoint", error="q").svg_inline(omitsize=True) in page.html


@pytest.mark.parametrize(("query", "sheets"), [("chamber=o1", 3), ("lot_id=1&lot_id=8&lot_id=x&lot_id=99", 2), ("", 0)])
def test_several_travellers_print_at_once(bench, query, sheets):
    html = bench(f"/travellers/?{query}").html
    assert (html.count('class="traveller"'), "<b>T" in html) == (sheets, False)
