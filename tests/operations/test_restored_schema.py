"""A restore sets indexes and references aside while it loads, and moves files in pieces."""

import hashlib
import json

import pytest
from django.db import connection

from lifetest.audit import stored
from lifetest.errors import Refused
from lifetest.files.models import Blob
from lifetest.files.services import keep
from lifetest.operations import backup
from lifetest.operations.restore import restore
from lifetest.records.models import Readpoint
from lifetest.transactions import writing
from tests.operations.test_backup import members, rewrite, saved  # noqa: F401

DESCRIBE = """
from django.db import connection
with connection.cursor() as cursor:
    if connection.vendor == "sqlite":
        cursor.execute("SELECT name, sql FROM sqlite_master ORDER BY name")
    else:
        cursor.execute(
            "SELECT indexname, indexdef FROM pg_indexes WHERE schemaname = 'public' UNION ALL "
            "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid > 0 ORDER BY 1, 2"
        )
    print(*cursor.fetchall(), sep="\\n")
"""


def test_a_restored_lab_has_the_indexes_and_constraints_of_a_new_one(lab):
    lab.succeed("migrate")
    new = lab.succeed("shell", "--command", DESCRIBE)
    lab.succeed("backup", "lab.zip")

    lab.succeed("restore", "lab.zip", "--overwrite")

    assert "lot_identity" in new
    assert lab.succeed("shell", "--command", DESCRIBE) == new


@pytest.mark.parametrize("change", [{"hours": 168.0}, {"lot_id": 99}], ids=["repeated", "orphaned"])
def test_rows_that_break_a_constraint_are_refused(saved, change):  # noqa: F811
    member, manifest = backup.table_member("records_readpoint"), json.loads(members(saved)[backup.MANIFEST])
    first, second = members(saved)[member].splitlines()
    values = dict(zip(manifest["tables"]["records_readpoint"]["columns"], json.loads(second), strict=True)) | change
    content = b"%s\n%s\n" % (first, json.dumps(list(values.values())).encode())
    manifest["sha256"][member] = hashlib.sha256(content).hexdigest()
    rewrite(saved, {member: content, backup.MANIFEST: json.dumps(manifest)})

    with pytest.raises(Refused, match="rows that this database refuses"):
        restore(saved, overwrite=True)

    assert sorted(Readpoint.objects.values_list("hours", flat=True)) == [168, 500]
    if "lot_id" in change and connection.vendor == "sqlite":  # as the refusal advises
        assert "but 99 is stored" in restore(saved, overwrite=True, unverified=True).faults[0]


def test_files_come_back_whole_wherever_their_pieces_end(saved, engineer, monkeypatch):  # noqa: F811
    monkeypatch.setattr(stored, "BLOB_PIECE", 128)
    files = [bytes(range(size)) for size in (0, 127, 128, 129, 256)]
    with writing():
        for content in files:
            keep(content, by=engineer)
    backup.write_backup(saved)

    restore(saved, overwrite=True)

    assert [bytes(blob.content) for blob in Blob.objects.order_by("id")] == files
