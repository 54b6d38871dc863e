import pytest
from django.core.management import call_command

from lifetest.audit.models import TrailEntry
from lifetest.errors import Forbidden
from tests.importing.files import csv, of_lot

pytestmark = pytest.mark.django_db


@pytest.fixture
def run(tmp_path):
    def run(content, *options):
        (tmp_path / "lots.csv").write_text(content, encoding="utf-8")
        call_command("import", str(tmp_path / "lots.csv"), *options)

    return run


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
