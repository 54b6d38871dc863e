import datetime
from zoneinfo import ZoneInfo

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from lifetest.accounts import services as accounts
from lifetest.audit.replay import Replay
from lifetest.errors import Forbidden
from lifetest.records.due import due_of
from lifetest.records.loading import load_lot
from lifetest.records.models import Readpoint
from lifetest.records.services import lots, readpoints
from tests.records.pages import Form
from tests.support import lot, point

BERLIN = ZoneInfo("Europe/Berlin")
RUNNING = {"status": "running", "planned_hours": (168, 500, 1000)}


def at(text):
    return datetime.datetime.fromisoformat(text).replace(tzinfo=BERLIN)


def ago(hours):
    return timezone.now() - datetime.timedelta(hours=hours)


@pytest.mark.parametrize(
    ("now", "state"),
    [
        ("2025-06-16 23:59", "coming"),
        ("2025-06-17 00:00", "today"),  # still the 16th in UTC
        ("2025-06-17 04:59", "today"),
        ("2025-06-17 05:01", "overdue"),
    ],
)
def test_a_lot_is_due_when_its_remaining_hours_have_passed_in_the_oven(now, state):
    read = point(168, date=datetime.date(2025, 6, 1), in_oven_at=at("2025-06-03 09:00"))
    due = due_of(lot(read, **RUNNING), at(now))
    assert (due.state, due.when) == (state, "Tue 2025-06-17 05:00")  # 332 h are 13 days and 20 h


def test_an_oven_does_not_change_to_summer_time():
    due = due_of(lot(in_oven_at=at("2025-03-25 09:00"), **RUNNING), at("2025-03-31 09:00"))
    assert (due.when, due.hours_now) == ("Tue 2025-04-01 10:00", 143)


def test_a_lot_with_only_dates_has_an_approximate_day_and_is_due_all_of_it():
    imported = lot(start_date=datetime.date(2025, 6, 2), **RUNNING)
    found = [due_of(imported, at(now)) for now in ("2025-06-09 23:00", "2025-06-10 00:01")]
    assert [(due.state, due.when) for due in found] == [(s, "about Mon 2025-06-09") for s in ("today", "overdue")]


def test_the_home_page_lists_every_running_lot_by_chamber_and_urgency(bench, add_lot):
    add_lot(lot_number="SOON", chamber="oven 2", in_oven_at=ago(1), **RUNNING)
    add_lot(lot_number="LATE", chamber="Oven 2", in_oven_at=ago(200), **RUNNING)
    add_lot(point(168, kept_out=True), lot_number="OUT", chamber="Oven 10", **RUNNING)
    add_lot(lot_number="FREE", status="running")
    add_lot(point(168), lot_number="UNDATED", in_oven_at=ago(900), **RUNNING)
    add_lot(point(168), lot_number="DONE")
    page = bench("/")
    shown = [(name, [due.lot.lot_number for due in dues]) for name, dues in page.response.context["chambers"]]
    assert shown == [("Oven 2", ["LATE", "SOON"]), ("Oven 10", ["OUT"]), ("", ["FREE", "UNDATED"])]
    for words in ("1 overdue 1 out of the oven 1 coming 2 with no due date", "no plan", "time in not known"):
        assert words in page.text


@pytest.mark.parametrize("address", ["/", "/readpoints/"])
def test_the_round_costs_the_same_queries_for_many_lots_and_shows_the_urgent_first(bench, add_lot, address):
    add_lot(point(168, 1, in_oven_at=ago(1)), **RUNNING)
    with CaptureQueriesContext(connection) as few:
        bench(address)
    queries = len(few)
    for number in range(100):
        add_lot(point(168, 1, in_oven_at=ago(500)), lot_number=f"N{number}", **RUNNING)
    with CaptureQueriesContext(connection) as many:
        first = bench(address)
    assert len(many) == queries <= 9
    assert ("A1 OPA1" in first.text, "A1 OPA1" in bench(f"{address}?page=2").text) == (False, True)


def test_starting_and_reading_a_lot_put_it_in_now_and_the_trail_accounts_for_it(bench):
    began = timezone.now()
    bench("/lots/start/").save(device="D", lot_number="1", temperature_c="125", units="77").save()
    stored = load_lot(1)
    assert began <= stored.in_oven_at <= stored.readpoints[0].in_oven_at <= timezone.now()
    assert Readpoint.objects.filter(in_oven_at=stored.readpoints[0].in_oven_at).exists()
    assert list(Replay().faults()) == []


def test_a_readpoint_from_another_day_takes_a_time_in_the_labs_zone_or_none(bench, add_lot):
    accounts.change_lab({"name": "Lab", "time_zone": "Europe/Berlin"}, by=accounts.command_actor())
    add_lot(**RUNNING)
    bench("/lots/1/").save(date="2025-06-01", in_oven_at="2025-06-03T09:00").save(date="2025-06-17")
    assert [p.in_oven_at for p in load_lot(1).readpoints] == [at("2025-06-03 09:00"), None]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"in_oven_at": "2150-01-01T09:00"}, "in the future"),
        ({"in_oven_at": "2025-01-01T09:00"}, "before the lot was started or last read"),
        ({"in_oven_at": "2025-01-01T09:00", "date": ""}, "before the lot last went in"),
        ({"in_oven_at": "2025-01-01T09:00", "kept_out": "on"}, "stay out"),
        ({"in_oven_at": "03/04/2025 09:00"}, "write the time as"),
        ({"in_oven_at": "0001-01-01T00:00"}, "write the time as"),
    ],
)
def test_an_impossible_time_is_refused(bench, add_lot, typed, words):
    add_lot(in_oven_at=ago(168), **RUNNING)
    assert words in bench("/lots/1/").send(**typed).errors["in_oven_at"]


def test_a_lot_left_out_goes_back_in_with_one_tap(bench, add_lot):
    add_lot(**RUNNING)
    bench("/lots/1/").save(kept_out="on")
    home, began = bench("/"), timezone.now()
    for _ in range(2):
        assert home.client.post("/lots/1/oven/", {**home.values, "home": "1"}).url == "/"
    latest = load_lot(1).latest
    assert (latest.kept_out, latest.in_oven_at >= began) == (False, True)
    assert "out of the oven" not in Form(home.client, home.client.get("/")).text
    assert list(Replay().faults()) == []


def test_changing_a_recorded_time_needs_a_reason_and_the_role(bench, add_lot, account):
    add_lot(in_oven_at=ago(1), **RUNNING)
    refused = bench("/lots/1/oven/").send(in_oven_at="2025-06-02T09:00")
    assert "say why" in refused.errors["reason"]
    assert "Mon 2025-06-09 09:00" in refused.save(reason="as in the oven's log").text
    with pytest.raises(Forbidden):
        lots.put_in_oven(1, reason="x", by=account("viewer").actor())


def test_withdrawing_a_readpoint_brings_back_the_time_before_it(add_lot, technician):
    add_lot(point(168, in_oven_at=ago(1)), in_oven_at=at("2025-06-02 09:00"), **RUNNING)
    readpoints.withdraw_readpoint(1, reason="wrong lot", by=technician)
    assert due_of(load_lot(1), at("2025-06-03 09:00")).when == "Mon 2025-06-09 09:00"
