import hashlib
import json

import pytest
from django.db import IntegrityError, connection, transaction

from lifetest.audit import trail
from lifetest.audit.history import tracked_models
from lifetest.audit.models import TrailEntry
from lifetest.records.loading import load_lot
from lifetest.records.services import lots, readpoints
from tests.support import point


@pytest.fixture(autouse=True)
def work(add_lot, technician, engineer):
    add_lot(point(168, 3), device="µA741", family="Bipolar", status="running", notes='"two"\nlines')
    readpoints.log_readpoint(1, point(500, 1), by=technician)
    readpoints.describe_failure(1, {"mechanism": "oxide", "discount_reason": "ESD"}, units=1, by=engineer)
    readpoints.withdraw_readpoint(2, reason="wrong lot", by=technician)
    lots.correct_lot(1, {"temperature_c": 125.5}, reason="read 125.5 °C", by=technician)
    lots.complete_lot(1, by=technician)


def test_each_hash_covers_its_entry_and_the_one_before():
    previous, entries = "0" * 64, list(TrailEntry.objects.order_by("id"))
    assert len(entries) == 11  # two accounts, a family, a device, a mechanism and six actions on the lot
    for number, e in enumerate(entries, 1):
        values = [number, e.at.strftime("%Y-%m-%dT%H:%M:%S.%f+00:00"), e.username, e.who, e.door, e.action]
        values += [e.subject_type, e.subject_id, e.label, e.device_id, e.import_id, e.reason, e.changes, previous]
        expected = hashlib.sha256(json.dumps(values, ensure_ascii=False, separators=(",", ":")).encode()).hexdigest()
        assert (e.id, e.previous_hash, e.hash) == (number, previous, expected)
        previous = expected


def test_replaying_the_trail_gives_the_records():
    replayed = {}
    for entry in TrailEntry.objects.order_by("id"):
        for row in json.loads(entry.changes):
            values = replayed.setdefault((row["table"], row["id"]), {})
            assert (row["before"] or {}).items() <= values.items()
            values.update(row["after"])
    tables = tracked_models().items()
    assert replayed == {(name, row.pk): row.trail_values() for name, model in tables for row in model.objects.all()}


def test_the_trail_holds_no_password_hash():
    assert not TrailEntry.objects.filter(changes__contains="md5$").exists()


def test_the_database_refuses_to_change_or_remove_an_entry():
    statements = ["UPDATE audit_trailentry SET reason = 'x'", "DELETE FROM audit_trailentry WHERE id = 1"]
    if connection.vendor == "postgresql":
        statements.append("TRUNCATE audit_trailentry")
    else:
        statements.append("INSERT OR REPLACE INTO audit_trailentry SELECT * FROM audit_trailentry")
    for statement in statements:
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(statement)


def test_a_change_whose_entry_cannot_be_written_is_not_stored(technician, monkeypatch):
    def full(*args):
        raise OSError("no space left")

    monkeypatch.setattr(trail, "insert_rows", full)
    with pytest.raises(OSError, match="no space"):
        lots.correct_lot(1, {"units": 80}, reason="recount", by=technician)
    assert load_lot(1).units == 77
