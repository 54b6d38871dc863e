import hashlib
import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection

from lifetest.audit.models import TrailEntry
from lifetest.audit.verification import verify
from lifetest.errors import Forbidden, Refused
from lifetest.files import services
from lifetest.files.models import Attachment, Blob
from lifetest.records.services.review import approve_lots
from tests.support import PASSWORD, point

PAGE = b"<script>alert(1)</script>"


@pytest.fixture
def lot(add_lot):
    return add_lot(point(168, 1))


def attach(lot, by, content=PAGE, name="log.html", **details):
    return services.attach(lot.id, io.BytesIO(content), name, by=by, **details)


def test_a_failures_attachment_is_hashed_in_the_trail_and_served_only_as_a_download(lot, signed_in, client):
    failure = lot.readpoints[0].failures[0]
    sent = {"file": SimpleUploadedFile("分析 <b>.html", PAGE), "failure": failure.id}

    page = signed_in("technician").post(f"/lots/{lot.id}/attach/", sent, follow=True).text

    attachment = Attachment.objects.get(failure=failure.id)
    assert "分析 &lt;b&gt;.html" in page.partition('id="attachments"')[2]
    assert TrailEntry.objects.latest("id").rows()[0]["after"]["sha256"] == hashlib.sha256(PAGE).hexdigest()
    answer = signed_in("viewer").get(f"/attachments/{attachment.pk}/")
    assert (answer.content, answer["Content-Type"]) == (PAGE, "application/octet-stream")
    assert answer["Content-Disposition"].startswith("attachment;")
    assert client.get(f"/attachments/{attachment.pk}/").url.startswith("/login/")


def test_the_same_bytes_are_stored_once(lot, add_lot, technician):
    attach(lot, technician)
    attach(add_lot(point(168), lot_number="B"), technician)

    with pytest.raises(Refused, match=r"already attached, as log\.html"):
        attach(lot, technician, name="again.html")
    assert (Attachment.objects.count(), Blob.objects.count()) == (2, 1)


def test_a_bad_attachment_is_refused_and_nothing_is_kept(lot, add_lot, technician, account, monkeypatch):
    others = add_lot(point(168, 1), lot_number="B").readpoints[0].failures[0]
    monkeypatch.setattr(services, "MOST_MEGABYTES", 1)

    for details, message in [
        ({"content": b""}, "is empty"),
        ({"content": bytes(2**20 + 1)}, "over the limit of 1 MB"),
        ({"failure_id": others.id}, "not a failure of OPA1 lot A1"),
    ]:
        with pytest.raises(Refused, match=message):
            attach(lot, technician, **details)
    with pytest.raises(Forbidden):
        attach(lot, account("auditor").actor())
    assert not Blob.objects.exists()


def test_an_approved_lots_attachments_are_locked(lot, technician, engineer):
    attachment = attach(lot, technician)
    approve_lots([lot.id], password=PASSWORD, by=engineer)

    with pytest.raises(Refused, match="locked"):
        attach(lot, engineer, b"late")
    with pytest.raises(Refused, match="locked"):
        services.withdraw_attachment(attachment.pk, reason="wrong", by=engineer)


def test_a_withdrawn_attachment_opens_only_for_auditors(lot, technician, signed_in):
    address = f"/attachments/{attach(lot, technician).pk}/"

    signed_in("technician").post(address + "withdraw/", {"reason": "another customer's"})

    assert signed_in("engineer").get(address).status_code == 403
    assert signed_in("auditor").get(address).content == PAGE
    assert not verify().faults


def test_verify_names_a_file_whose_bytes_were_swapped(lot, technician):
    attach(lot, technician)
    with connection.cursor() as cursor:
        cursor.execute("UPDATE files_blob SET content = %s", [b"forged"])

    (fault,) = verify().faults

    assert "log.html" in fault


def test_a_backup_holds_the_attachment(lot, technician, tmp_path):
    attach(lot, technician)

    call_command("backup", tmp_path / "lab.zip", stdout=io.StringIO())

    with zipfile.ZipFile(tmp_path / "lab.zip") as backup:
        assert PAGE in map(backup.read, backup.namelist())
