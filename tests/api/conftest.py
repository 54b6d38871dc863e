import json

import pytest
from django.test import Client

from lifetest.accounts import tokens
from lifetest.records.entries import FailureEntry
from lifetest.records.services.review import approve_lots
from tests.support import PASSWORD, point

LOT = {"device": "OPA1", "lot": "0412", "temperature_c": 125, "units": 77}


class Script:
    """Calls the API as a script does: with a token, and no cookie or CSRF token. A body of bytes goes as it is."""

    def __init__(self, secret):
        self.secret = secret

    def __call__(self, method, path, body=b"", key=None):
        headers = {"Authorization": self.secret and f"Bearer {self.secret}", "Idempotency-Key": key}
        return Client(enforce_csrf_checks=True).generic(
            method,
            path if path.startswith("/") else f"/api/v1/{path}",
            body if isinstance(body, bytes) else json.dumps(body),
            "application/json",
            headers={name: value for name, value in headers.items() if value is not None},
        )

    def get(self, path):
        return answered(self("GET", path), 200)


def answered(response, status):
    assert (response.status_code, response["Content-Type"]) == (status, "application/json"), response.content
    return response.json()


def faults(response, status=422):
    body = answered(response, status)
    assert set(body) == {"error", "message", "faults"}
    return {fault["field"]: fault["message"] for fault in body["faults"]}


@pytest.fixture
def script(account):
    return lambda role: Script(role and tokens.make_token("Tester", by=account(role).actor()))


@pytest.fixture
def api(script):
    return script("technician")


@pytest.fixture
def running(add_lot):
    return add_lot(point(168, [FailureEntry(3)]), status="running", family="Bipolar")


@pytest.fixture
def approved(add_lot, engineer):
    """Texas Instruments' published test: 851.6 FIT at 0.5 eV."""
    lot = add_lot(point(1000, 3), device="TI1", units=129, temperature_c=140)
    approve_lots([lot.id], password=PASSWORD, by=engineer)
    return lot
