from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from lifetest.audit import trail
from tests.api.conftest import LOT, answered, faults

READ = {"hours": 500, "failures": 2, "failure_details": [{"serial": "7", "mechanism": "Oxide"}]}


def test_a_key_repeats_the_first_answer_even_after_a_change(api):
    first = answered(api("POST", "lots", LOT, key="k"), 201)
    answered(api("PATCH", f"lots/{first['id']}", {"lot": "B", "reason": "Typo"}), 200)
    again = api("POST", "lots", dict(reversed(LOT.items())), key="k")
    assert answered(again, 201) == first and again["Idempotent-Replayed"] == "true"
    assert len(api.get("lots")["items"]) == 1


def test_a_key_serves_one_request_of_one_account(api, script):
    answered(api("POST", "lots", LOT, key="k"), 201)
    assert "another request" in faults(api("POST", "lots", LOT | {"lot": "B"}, key="k"))["Idempotency-Key"]
    assert answered(script("engineer")("POST", "lots", LOT | {"lot": "B"}, key="k"), 201)["lot"] == "B"


def test_without_a_key_a_repeat_is_answered_as_already_there(script, running):
    call, lot = script("engineer"), f"lots/{running.id}"
    for path, body in [
        ("devices", {"name": "NEW", "family": "CMOS"}),
        ("lots", LOT | {"readpoints": [READ], "family": "Bipolar", "planned_hours": [500, 168]}),
        (f"{lot}/readpoints", READ),
        (f"{lot}/complete", b""),
        (f"failures/{running.readpoints[0].failures[0].id}/discount", {"reason": "EOS"}),
    ]:
        first, head = call("POST", path, body).json(), trail.head()
        assert answered(call("POST", path, body), 200) == first
        assert trail.head() == head


@pytest.mark.parametrize(
    ("other", "field"),
    [
        ({"failures": 3}, "failures"),
        ({"removed": 1}, "removed"),
        ({"date": "2025-01-01"}, "date"),
        ({"failure_details": [{"serial": "8"}]}, "failure_details"),
        ({"complete": True}, "complete"),
    ],
)
def test_a_readpoint_that_says_something_new_is_never_taken_for_a_repeat(api, running, other, field):
    answered(api("POST", f"lots/{running.id}/readpoints", READ), 201)
    assert list(faults(api("POST", f"lots/{running.id}/readpoints", READ | other))) == [field]


def test_a_lot_that_says_something_new_is_never_taken_for_a_repeat(api):
    answered(api("POST", "lots", LOT), 201)
    assert list(faults(api("POST", "lots", LOT | {"units": 78}))) == ["units"]
    assert list(faults(api("POST", "lots", LOT | {"family": "CMOS"}))) == ["family"]
    assert list(faults(api("POST", "lots", LOT | {"readpoints": [READ]}))) == ["readpoints[0].hours", "status"]


def test_a_retry_cannot_split_a_failure_twice(api, running):
    path, body = f"failures/{running.readpoints[0].failures[0].id}", {"units": 1, "symptom": "Open"}
    assert "units" in faults(api("PATCH", path, body))
    body["version"] = api.get(path)["version"]
    assert [api("PATCH", path, body).status_code for _ in range(2)] == [200, 409]
    assert [failure["count"] for failure in api.get("failures")["items"]] == [2, 1]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("key", "statuses"), [(None, [200, 200, 200, 201]), ("k", [201] * 4)])
def test_retries_that_overlap_store_once(api, key, statuses):
    def send(_):
        try:
            return api("POST", "lots", LOT, key=key).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(send, range(4))) == statuses
    assert len(api.get("lots")["items"]) == 1
