import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse

from lifetest.audit.models import TrailEntry
from lifetest.errors import Forbidden
from tests.importing.files import csv, history, of_lot, stored

pytestmark = pytest.mark.django_db


@pytest.fixture
def run(tmp_path):
    def run(content, *options):
        (tmp_path / "lots.csv").write_text(content, encoding="utf-8")
        call_command("import", str(tmp_path / "lots.csv"), *options)

    return run


def upload(client, content, **data):
    return client.post(reverse("import"), {"file": SimpleUploadedFile("lots.csv", content.encode()), **data})


def test_the_command_prints_its_result_and_keeps_warnings_apart(run, capsys):
    run(csv("A,1,398,77,168,0"))
    out, err = capsys.readouterr()
    assert out == "Imported lots.csv: 1 new lot, 1 new readpoint, 1 new device.\n"
    assert err.startswith("warning: row 2, temperature_c:")


def test_a_dry_run_writes_nothing(run, capsys):
    run(of_lot("168,0"), "--dry-run")
    assert "would give 1 new lot" in capsys.readouterr().out
    assert not TrailEntry.objects.exists()


def test_the_command_acts_with_the_named_users_role(run, account):
    account("viewer"), account("technician")
    with pytest.raises(Forbidden):
        run(of_lot("168,0"), "--user", "viewer")
    run(of_lot("168,0"), "--user", "technician")
    assert TrailEntry.objects.get(subject_type="testlot").username == "technician"


def test_an_upload_sent_twice_is_stored_once(signed_in):
    client = signed_in("technician")
    assert "Imported lots.csv: 1 new lot" in upload(client, of_lot("168,1")).text
    assert "Nothing changed" in upload(client, of_lot("168,1")).text
    assert [history(lot) for lot in stored()] == [[(168, 1, 0)]]
    assert TrailEntry.objects.get(subject_type="testlot").door == "import"


def test_check_only_stores_nothing(signed_in):
    assert "would give 1 new lot" in upload(signed_in("technician"), of_lot("168,1"), check="").text
    assert stored() == []


def test_the_page_lists_each_fault_with_the_users_text_as_text(signed_in):
    page = upload(signed_in("technician"), of_lot("<b>,0", "500,")).text
    assert "row 2, hours" in page
    assert "row 3, failures" in page
    assert "&lt;b&gt;" in page


def test_the_page_says_why_a_file_cannot_be_read(signed_in):
    client = signed_in("technician")
    assert "lots.csv is empty" in upload(client, "").text
    assert "is needed" in client.post(reverse("import")).text


@pytest.mark.parametrize("role", ["viewer", "auditor"])
def test_those_who_only_read_cannot_upload(signed_in, role):
    assert upload(signed_in(role), of_lot("168,1")).status_code == 403
    assert stored() == []
