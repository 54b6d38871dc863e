import pytest
from django.core.management import call_command

from lifetest.errors import Refused
from tests.importing.files import history, stored

pytestmark = pytest.mark.django_db
SHEET = "Log\nPart,Lot,Qty,168 h,Final,Shelf\nX,A,77,1,1,top\n"
FLAGS = ("--set", "temperature_c=125", "--column", "Final=1000h", "--failures", "cumulative")


@pytest.fixture
def run(tmp_path):
    (tmp_path / "log.csv").write_text(SHEET, encoding="utf-8")
    return lambda *flags: call_command("import", str(tmp_path / "log.csv"), *flags)


def test_flags_settle_what_the_sheet_does_not(run):
    run(*FLAGS)
    assert [(lot.temperature_c, history(lot)) for lot in stored()] == [(125, [(168, 1, 0), (1000, 0, 0)])]


def test_a_dry_run_says_how_each_column_was_read_and_what_was_passed_over(run, capsys):
    run(*FLAGS, "--dry-run")
    said = " ".join(capsys.readouterr().out.split())
    for words in ("C Qty Units", "E Final Readpoint at 1000 hours", "row 2, Shelf:", "row 1: 'Log'", "1 new lot"):
        assert words in said
    assert stored() == []


@pytest.mark.parametrize("flags", [("--column", "Finl=ignore"), ("--set", "colour=red"), ("--sheet", "Q9")])
def test_a_flag_that_names_nothing_is_refused(run, flags):
    with pytest.raises(Refused, match=r"(?i)finl|colour|Q9"):
        run(*FLAGS, *flags)
