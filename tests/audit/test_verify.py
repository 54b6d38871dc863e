import datetime
import hashlib
import io
import json

import pytest
from django.core.management import call_command
from django.db import connection
from django.urls import reverse

from lifetest.audit import replay, trail
from lifetest.audit.guards import guard_sql
from lifetest.audit.models import TrailEntry
from lifetest.audit.verification import verify
from lifetest.errors import Refused
from lifetest.records.models import Device
from lifetest.records.services import lots, readpoints
from tests import support
from tests.support import point

TRAIL = "audit_trailentry"


def sql(*statements, values=None):
    if connection.vendor == "postgresql":
        connection.check_constraints()  # a table with checks pending cannot be altered
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement, values)


def behind_the_guard(statement, values=None):
    support.unguard(TRAIL)
    sql(statement, values=values)
    sql(*guard_sql(TRAIL, connection.vendor))


def rechain():
    """Recompute every hash by the recipe in docs/auditor.md, as a thorough forger would."""
    previous = "0" * 64
    for e in TrailEntry.objects.order_by("id"):
        values = [e.id, e.at.strftime("%Y-%m-%dT%H:%M:%S.%f+00:00"), e.username, e.who, e.door, e.action]
        values += [e.subject_type, e.subject_id, e.label, e.device_id, e.import_id, e.reason, e.changes, previous]
        digest = hashlib.sha256(json.dumps(values, ensure_ascii=False, separators=(",", ":")).encode()).hexdigest()
        behind_the_guard(f"UPDATE {TRAIL} SET previous_hash = %s, hash = %s WHERE id = %s", [previous, digest, e.id])
        previous = digest


@pytest.fixture(autouse=True)
def two_lots(add_lot, technician, monkeypatch):
    """Entries: 1 the account, 2 the device, 3 and 4 the lots, 5 a correction. Readpoints 1 and 2 are lot 1's."""
    monkeypatch.setattr(replay, "ROWS_AT_ONCE", 2)
    add_lot(point(168, date=datetime.date(2024, 3, 1)), point(500, 2), notes='温度 "β"\nline', volts=5.5)
    add_lot(point(1000), lot_number="B2")
    lots.correct_lot(1, {"units": 80}, reason="miscounted", by=technician)


def test_an_untouched_lab_verifies(technician, engineer):
    readpoints.withdraw_readpoint(2, reason="wrong lot", by=technician)
    lots.void_lot(2, reason="oven fault", by=engineer)
    verdict = verify()
    assert verdict.faults == []
    assert verdict.summary == "Verified: the trail up to entry 8, 9 records and every issued report agree."


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (
            "UPDATE records_failure SET count = 0",
            ["records_failure, id 1 (OPA1 lot A1)", "count: the trail has 2, but 0 is stored"],
        ),
        ("UPDATE records_testlot SET units = 77 WHERE id = 1", ["units: the trail has 80, but 77 is stored"]),
        ("UPDATE records_testlot SET volts = NULL WHERE id = 1", ["volts: the trail has 5.5, but NULL"]),
        ("UPDATE records_testlot SET volts = 5.500000000000001 WHERE id = 1", ["but 5.500000000000001 is"]),
        ("UPDATE records_readpoint SET withdrawn = TRUE WHERE id = 3", ["lot B2", "has False, but True"]),
        ("UPDATE records_readpoint SET date = '2024-03-02' WHERE id = 1", ["'2024-03-01', but '2024-03-02'"]),
        (
            "UPDATE records_readpoint SET lot_id = 2 WHERE id = 1",
            ["id 1 (OPA1 lot A1", "lot_id: the trail has 1, but 2"],
        ),
        ("DELETE FROM records_failure", ["records_failure, id 1 (OPA1 lot A1", "removed", "count 2"]),
        (
            "INSERT INTO records_readpoint (id, lot_id, hours, removed, read_by, withdrawn) "
            "VALUES (-9, 2, 2000, 0, '', FALSE)",
            ["records_readpoint, id -9 (OPA1 lot B2", "added with no trail entry", "hours 2000.0"],
        ),
        ("UPDATE records_device SET activation_energy_ev = 1.1", ["(OPA1), activation_energy_ev"]),
        ("UPDATE accounts_user SET role = 'admin'", ["role: the trail has 'technician', but 'admin'"]),
        ("UPDATE accounts_user SET password = 'another'", ["accounts_user", "password"]),
        ("ALTER TABLE records_failure RENAME COLUMN symptom TO sign", ["records_failure has lost its column symptom"]),
    ],
)
def test_a_record_touched_by_sql_is_named(statement, words):
    sql(statement)
    (fault,) = verify().faults
    assert all(word in fault for word in words), fault


def test_garbage_in_a_column_is_reported():
    cases = [("testlot", "start_date", "'infinity'"), ("readpoint", "date", "'10000-01-01'")]
    if connection.vendor == "sqlite":
        sql("PRAGMA ignore_check_constraints = 1")
        cases += [("testlot", "units", "'many'"), ("testlot", "notes", "CAST(x'ff' AS TEXT)")]
        cases += [("readpoint", "withdrawn", "2"), ("readpoint", "hours", "9e999"), ("failure", "serial", "x'00'")]
    sql(*(f"UPDATE records_{table} SET {column} = {value} WHERE id = 1" for table, column, value in cases))
    if connection.vendor == "sqlite":
        sql("PRAGMA ignore_check_constraints = 0")
    named = {(fault.split(",")[0], fault.split(": the trail")[0].split()[-1]) for fault in verify().faults}
    assert named == {(f"records_{table}", column) for table, column, _ in cases}


def test_a_change_by_sql_stays_visible_after_an_honest_correction(technician):
    sql("UPDATE records_testlot SET units = 500 WHERE id = 1")
    lots.correct_lot(1, {"units": 501}, reason="recounted", by=technician)
    (fault,) = verify().faults
    assert "units: the trail had 80, but entry 6 found 500 stored" in fault


def test_a_removed_row_stays_visible_after_its_id_is_used_again(add_lot):
    sql("DELETE FROM records_failure")
    add_lot(point(168, 1), lot_number="C3")
    assert any("entry 6 adds it, but an earlier entry already had" in fault for fault in verify().faults)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (f"UPDATE {TRAIL} SET reason = 'typo' WHERE id = 5", "Trail entry 5 has been altered"),
        (f"UPDATE {TRAIL} SET at = 'infinity' WHERE id = 2", "Trail entry 2 has been altered"),
        (f"UPDATE {TRAIL} SET hash = 'x' WHERE id = 2", "Trail entry 3 does not follow"),
        (f"UPDATE {TRAIL} SET changes = '[{{' WHERE id = 4", "cannot be replayed"),
        (f"UPDATE {TRAIL} SET changes = '[1]' WHERE id = 4", "cannot be replayed"),
        (f"DELETE FROM {TRAIL} WHERE id = 3", "Trail entry 3 is missing"),
        (f"DELETE FROM {TRAIL} WHERE id < 3", "Trail entries 1 to 2 are missing"),
        (f"DELETE FROM {TRAIL} WHERE id = 5", "units: the trail has 77, but 80 is stored"),
        (f"DELETE FROM {TRAIL}", "added with no trail entry"),
    ],
)
def test_a_trail_touched_by_sql_is_named(statement, message):
    behind_the_guard(statement)
    faults = "\n".join(verify().faults)
    assert message in faults
    assert "could not be checked" not in faults


@pytest.mark.parametrize("table", [TRAIL, "archive_report", "archive_file"])
def test_a_missing_trigger_is_a_fault(table):
    support.unguard(table)
    assert verify().faults == [f"The triggers that keep {table} append-only are missing, switched off or altered."]


def test_the_archive_is_checked_too():
    sql("INSERT INTO archive_file VALUES (1, 1, 'forged.pdf', %s)", values=[b"%PDF"])
    assert "forged.pdf" in verify().faults[0]


def test_a_trigger_that_refuses_nothing_is_a_fault():
    if connection.vendor == "postgresql":
        sql(f"ALTER TABLE {TRAIL} DISABLE TRIGGER {TRAIL}_guard")
    else:
        name = f"{TRAIL}_guard_update"
        sql(f"DROP TRIGGER {name}", f"CREATE TRIGGER {name} BEFORE UPDATE ON {TRAIL} BEGIN SELECT 1; END")
    assert "append-only" in verify().faults[0]


def test_a_check_that_cannot_finish_is_a_fault_and_the_others_still_run():
    sql(f"ALTER TABLE {TRAIL} RENAME COLUMN reason TO why", "UPDATE records_failure SET count = 1")
    first, second, *_ = verify().faults
    assert first.startswith("The chain could not be checked")
    assert "count: the trail has 2" in second


def test_only_a_printed_head_shows_a_rewritten_chain():
    printed = trail.head()[1]
    rechain()
    assert verify(printed).faults == []
    behind_the_guard(f"UPDATE {TRAIL} SET who = 'someone else' WHERE id = 3")
    rechain()
    assert verify().faults == []
    assert verify(printed).faults[0].startswith(f"No intact entry has the hash {printed}")


def test_only_a_printed_head_shows_the_newest_entry_removed_with_its_effect():
    printed = trail.head()[1]
    behind_the_guard(f"DELETE FROM {TRAIL} WHERE id = 5")
    sql("UPDATE records_testlot SET units = 77")
    assert (verify().fault_count, verify(printed).fault_count) == (0, 1)


def test_a_column_that_old_entries_lack_must_hold_its_default():
    changes = TrailEntry.objects.get(id=4).changes
    assert '"junction_rise_c":0' in changes
    rows = json.loads(changes)
    del rows[0]["after"]["junction_rise_c"]
    behind_the_guard(f"UPDATE {TRAIL} SET changes = %s WHERE id = 4", [json.dumps(rows)])
    rechain()
    assert verify().faults == []
    sql("UPDATE records_testlot SET junction_rise_c = 20 WHERE id = 2")
    assert "junction_rise_c: the trail has 0, but 20.0 is stored" in verify().faults[0]


def test_a_model_can_add_checks_of_its_own(monkeypatch):
    monkeypatch.setattr(Device, "content_faults", lambda: ["a file\ndiffers"], raising=False)
    assert verify().faults == ["a file\\ndiffers"]


def test_a_head_is_taken_as_printed():
    digest = TrailEntry.objects.get(id=3).hash
    for printed in (digest.upper(), f" {digest[:8]} {digest[8:32]}\r\n{digest[32:]}\u200b", digest[:16]):
        verdict = verify(printed)
        assert (verdict.faults, verdict.chain.witnessed.split(",")[0]) == ([], "entry 3")
    for printed in ("", digest[:15], digest + "0", "o" + digest[1:]):
        with pytest.raises(Refused, match="at least the first 16"):
            verify(printed)


def test_the_command_exits_non_zero_on_a_fault():
    output, digest = io.StringIO(), trail.head()[1]
    call_command("verify", "--head", digest[:32], digest[32:], stdout=output)
    assert "that of entry 5" in output.getvalue()
    sql("DELETE FROM records_failure")
    with pytest.raises(SystemExit, match="1"):
        call_command("verify", stdout=output)
    assert "records_failure, id 1" in output.getvalue()


def test_an_auditor_verifies_with_a_button(signed_in):
    auditor, url = signed_in("auditor"), reverse("verify")
    assert "Verified" not in auditor.get(url).text
    assert "Verified" in auditor.post(url).text
    assert "Not checked" in auditor.post(url, {"head": "abc"}).text
    sql("UPDATE records_testlot SET chamber = '<b>' WHERE id = 1")
    page = auditor.post(url).text
    assert "Not verified: 1 fault" in page
    assert "&lt;b&gt;" in page
    assert signed_in("engineer").post(url).status_code == 403
