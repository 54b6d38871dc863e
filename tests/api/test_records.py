import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lifetest.records.entries import FailureEntry
from lifetest.records.services import lots, readpoints
from tests.api.conftest import LOT, answered, faults
from tests.support import point


def test_a_lot_reads_back_as_it_was_sent(api):
    details = {"stress": "THB", "volts": 3.3, "humidity_pct": 85, "run": "2", "start_date": "2025-01-02"}
    details |= {"planned_hours": [168, 500], "notes": "Ω\n<b>", "chamber": "C1", "junction_rise_c": 4}
    read = {"hours": 168, "failures": 3, "removed": 2, "date": "2025-01-09", "failure_details": [{"serial": "007"}]}
    lot = answered(api("POST", "lots", LOT | details | {"readpoints": [read]}), 201)
    assert lot == api.get(f"lots/{lot['id']}") == lot | LOT | details
    assert (lot["status"], lot["hours"], lot["failures"], lot["on_test"]) == ("complete", 168, 3, 72)
    assert [(f["count"], f["serial"]) for f in lot["readpoints"][0]["failure_details"]] == [(1, "007"), (2, "")]


def test_a_tester_runs_a_lot_to_its_end(api):
    path = f"lots/{answered(api('POST', 'lots', LOT), 201)['id']}"
    answered(api("POST", f"{path}/readpoints", {"hours": 168, "failures": 1.0}), 201)
    assert "only 76" in faults(api("POST", f"{path}/readpoints", {"hours": 500, "failures": 77}))["failures"]
    answered(api("POST", f"{path}/readpoints", {"hours": 500, "failures": 0, "complete": True}), 201)
    assert (api.get(path)["status"], api.get(path)["on_test"]) == ("complete", 76)


def test_the_time_back_in_the_oven_needs_a_zone_and_survives_a_retry(api, running):
    path, body = f"lots/{running.id}/readpoints", {"hours": 500, "failures": 0, "in_oven_at": "2025-03-31T14:30:00"}
    assert "zone" in faults(api("POST", path, body))["in_oven_at"]
    body["in_oven_at"] += "+02:00"
    for status in (201, 200):
        assert answered(api("POST", path, body), status)["in_oven_at"] == "2025-03-31T12:30:00Z"


def test_a_correction_needs_a_reason_and_is_refused_when_stale(api, running):
    path = f"lots/{running.id}"
    before = api.get(path)
    assert faults(api("PATCH", path, {"units": 80})) == {"reason": "is needed"}
    after = answered(api("PATCH", path, {"lot": "B2", "reason": "Typo", "version": before["version"]}), 200)
    assert (after["lot"], after["units"]) == ("B2", 77)
    assert "version" in faults(api("PATCH", path, {"units": 9, "reason": "x", "version": before["version"]}), 409)
    assert "version" in faults(api("POST", f"{path}/complete", {"version": before["version"]}), 409)
    assert api.get(path) == after


def test_a_version_that_the_record_never_had_is_refused(api, running):
    lot, read = f"lots/{running.id}", running.readpoints[0]
    for method, path, body in [
        ("PATCH", f"devices/{api.get('devices')['items'][0]['id']}", {}),
        ("PATCH", lot, {"reason": "x"}),
        ("POST", f"{lot}/complete", {}),
        ("POST", f"{lot}/readpoints", {"hours": 500, "failures": 0}),
        ("PATCH", f"readpoints/{read.id}", {"reason": "x"}),
        ("PATCH", f"failures/{read.failures[0].id}", {"units": 1}),
    ]:
        assert list(faults(api(method, path, body | {"version": 99_999}))) == ["version"]


def test_an_approved_lot_is_locked(api, approved):
    assert "locked" in faults(api("PATCH", f"lots/{approved.id}", {"units": 9, "reason": "x"}))[None]


def test_a_device_changes_only_in_the_keys_sent(api):
    device = answered(api("POST", "devices", {"name": "OPA1", "family": "Bipolar", "package": "SO-8"}), 201)
    path = f"devices/{device['id']}"
    assert "reason" in faults(api("PATCH", path, {"family": None}))
    assert "activation_energy_ev" in faults(api("PATCH", path, {"activation_energy_ev": 0.5, "reason": "x"}), 403)
    changed = answered(api("PATCH", path, {"family": None, "reason": "Wrong"}), 200)
    assert (changed["family"], changed["package"]) == (None, "SO-8")


def test_only_an_engineer_discounts_and_a_discounted_failure_is_not_counted(api, script, running):
    path = f"failures/{running.readpoints[0].failures[0].id}"
    assert "discount_reason" in faults(api("PATCH", path, {"discount_reason": "Mine"}), 403)
    one = answered(script("engineer")("POST", f"{path}/discount", {"reason": "EOS", "units": 1}, key="k"), 200)
    assert (one["count"], one["discount_reason"]) == (1, "EOS")
    assert api.get("failures?discounted=true")["items"] == [one]
    lot = api.get(f"lots/{running.id}")
    assert (lot["failures"], lot["discounted"]) == (2, 1)


def test_lists_filter_and_leave_out_what_counts_in_no_figure(api, add_lot, running, engineer):
    void, other = add_lot(point(168, 1), lot_number="V"), add_lot(point(24, 1), point(48), device="B", stress="ELFR")
    lots.void_lot(void.id, reason="Twice", by=engineer)
    readpoints.withdraw_readpoint(other.readpoints[0].id, reason="Wrong lot", by=engineer)
    for path, key, expected in [
        ("lots", "id", [running.id, other.id]),
        ("lots?status=void", "id", [void.id]),
        ("lots?family=bipolar&lot=A1&temperature_c=125", "id", [running.id]),
        ("lots?stress=ELFR&device=b", "id", [other.id]),
        ("readpoints", "hours", [168, 48]),
        ("readpoints?withdrawn=true", "hours", [24]),
        ("failures", "count", [3]),
        (f"failures?lot_id={void.id}", "count", [1]),
    ]:
        assert [item[key] for item in api.get(path)["items"]] == expected, path


@pytest.mark.parametrize("kind", ["devices", "families", "mechanisms", "lots", "readpoints", "failures"])
def test_pages_hold_each_record_once_and_cost_the_same_queries_at_any_size(api, add_lot, kind):
    for name in "ABCDEF":
        add_lot(point(168, [FailureEntry(mechanism=name)]), device=name, family=name)
    pages = [api.get(f"{kind}?limit=2")]
    while pages[-1]["next"]:
        pages.append(api.get(pages[-1]["next"]))
    assert [len(page["items"]) for page in pages] == [2, 2, 2]
    assert [item for page in pages for item in page["items"]] == api.get(kind)["items"]
    counts = set()
    for limit in (1, 6):
        with CaptureQueriesContext(connection) as queries:
            api.get(f"{kind}?limit={limit}")
        counts.add(len(queries))
        assert not any("COUNT(" in query["sql"] for query in queries)
    assert len(counts) == 1 and counts != {0}
