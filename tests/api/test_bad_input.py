import json

import pytest

from lifetest.audit import trail
from tests.api.conftest import LOT, faults


def with_point(**values):
    return LOT | {"readpoints": [{"hours": 24, "failures": 0}, {"hours": 168, **values}]}


BODIES = [
    (LOT | {"unit": 1}, 422, "unit", "not a known key"),
    (LOT | {"\ud800": 1}, 422, "\\ud800", "not a known key"),
    (LOT | {"temperature_c": float("nan")}, 422, "temperature_c", "finite"),
    (LOT | {"temperature_c": 10**400}, 422, "temperature_c", "finite"),
    (LOT | {"temperature_c": "125"}, 422, "temperature_c", "must be a number"),
    (LOT | {"temperature_c": 700}, 422, "temperature_c", "-200 to 600"),
    (LOT | {"units": True}, 422, "units", "must be a number"),
    (LOT | {"units": 7.5}, 422, "units", "whole"),
    (LOT | {"units": 10**30}, 422, "units", "too large"),
    (LOT | {"junction_rise_c": None}, 422, "junction_rise_c", "must be a number"),
    (LOT | {"lot": 412}, 422, "lot", "must be text"),
    (LOT | {"lot": "x" * 101}, 422, "lot", "too long"),
    (LOT | {"lot": "a\0"}, 422, "lot", "control character"),
    (LOT | {"device": "\udc00"}, 422, "device", "control character"),
    (LOT | {"start_date": 20250101}, 422, "start_date", "2026-03-31"),
    (LOT | {"start_date": "2025-02-30"}, 422, "start_date", "day"),
    (LOT | {"status": "approved"}, 422, "status", "'running' or 'complete'"),
    (with_point(), 422, "readpoints[1].failures", "is needed"),
    (with_point(failures=None), 422, "readpoints[1].failures", "must be a number"),
    (with_point(failures=-1), 422, "readpoints[1].failures", "negative"),
    (with_point(failures=78), 422, "readpoints[1].failures", "only 77 units"),
    (with_point(failures=1, failure_details=[{}, {}]), 422, "readpoints[1].failures", "describes 2"),
    (
        with_point(failures=1, failure_details=[{"failed_at_hours": 2}]),
        *(422, "readpoints[1].failure_details[0].failed_at_hours", "outside its interval"),
    ),
    ([], 422, "body", "JSON object"),
    (b"", 422, "body", "is needed"),
    (b'{"lot": ', 400, "body", "line 1, column 9"),
    (b'{"lot": "\xff"}', 400, "body", "UTF-8"),
    (b"[" * 200_000, 400, "body", "nested"),
    (b'{"units": 1, "units": 2}', 400, "units", "twice"),
    (json.dumps(LOT).replace("77", "7" * 5000).encode(), 422, "units", "finite"),
    (b" " * 1_000_001, 413, "body", "1,000,000 bytes"),
    (b" " * 3_000_000, 413, "body", "1,000,000 bytes"),
]


@pytest.mark.parametrize(("body", "status", "field", "cause"), BODIES, ids=[f"{row[2]} {row[3]}" for row in BODIES])
def test_a_bad_body_is_refused_by_field_and_cause_and_stores_nothing(api, body, status, field, cause):
    before = trail.head()
    assert cause in faults(api("POST", "lots", body), status)[field]
    assert trail.head() == before


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("lots?devise=A", "devise"),
        ("lots?device=", "device"),
        ("lots?device=A&device=B", "device"),
        ("lots?lot=%00", "lot"),
        ("lots?limit=501", "limit"),
        ("lots?temperature_c=nan", "temperature_c"),
        (f"lots?after={10**30}", "after"),
        (f"lots/{10**30}", "lot_id"),
        ("reports/draft?device=", "device"),
        ("reports/draft?by_mechanism=0", "by_mechanism"),
        ("reports/draft?confidence=0.6", "confidence"),
        ("reports/draft?format=doc", "format"),
    ],
)
def test_a_parameter_that_cannot_be_applied_is_refused(api, path, field):
    assert list(faults(api("GET", path))) == [field]
