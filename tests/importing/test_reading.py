import datetime
import io

import pytest

from lifetest.errors import Refused
from lifetest.importing.source import read_source
from lifetest.records.models import Device
from tests.importing.files import HEADINGS, bring, csv, faults, history, of_lot, places, stored, units_by_details

pytestmark = pytest.mark.django_db
CLEAN = csv("µA1,007,125,77,168,0", "µA1,007,125,77,1000,2")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(HEADINGS, "Device,LOT,Temperature C,Units,Hours,Failures"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n"),
        "\n" + CLEAN.replace("\n", "\n,,,,,\n"),
        CLEAN.replace("125", "125 °C").replace("1000", '"1,000 h"'),
    ],
)
def test_a_file_gives_the_same_lot_however_it_was_saved(content):
    assert bring(content).warnings == []
    (lot,) = stored()
    assert (lot.device, lot.lot_number, lot.temperature_c, lot.units) == ("µA1", "007", 125, 77)
    assert (lot.stress, lot.status, history(lot)) == ("HTOL", "complete", [(168, 0, 0), (1000, 2, 0)])


def test_every_column_reaches_the_records():
    more = (
        "stress,run,family,description,package,date_code,junction_rise_c,volts,humidity_pct,chamber,start_date,status,"
        "notes,planned_hours,date,removed,read_by,failed_at_hours,serial,symptom,mechanism,analysis_ref,discount_reason"
    )
    row = (
        '168,1,burn in,2,CMOS,Op amp,SO-8,0412,5,3.3,85,C1,2020-01-01,Running,"a, b\r\nc",168 500,2020-01-08,2,QA,'
        "99.5,S1,open,EOS,FA-1,handling"
    )
    bring(of_lot(row, more=more))
    (lot,), device = stored(), Device.objects.get()
    (point,) = lot.readpoints
    assert (device.family.name, device.description, device.package) == ("CMOS", "Op amp", "SO-8")
    assert (lot.condition, lot.date_code, lot.junction_rise_c) == ("BURN-IN 125 °C, 3.3 V, 85% RH, run 2", "0412", 5)
    assert (lot.chamber, lot.status, lot.notes, lot.planned_hours) == ("C1", "running", "a, b\nc", (168, 500))
    assert (lot.start_date, point.date) == (datetime.date(2020, 1, 1), datetime.date(2020, 1, 8))
    assert (point.removed, point.read_by) == (2, "QA")
    assert units_by_details(point) == {("S1", 99.5, "open", "EOS", "FA-1", "handling"): 1}


def test_faults_of_values_and_of_history_are_listed_together_under_the_files_own_headings():
    rows = ["A,1,-300,77,1000,0", "A,2,125,7.5,nan,0", "", "A,3,125,10,168,6", "A,3,125,10,500,6", "A,4,125,77,168,0"]
    found = faults(csv(*rows).replace(HEADINGS, HEADINGS.title()))
    assert [line.partition(":")[0] for line in found[:3]] == ["row 2, Temperature_C", "row 3, Hours", "row 3, Units"]
    assert found[3:] == ["row 6, Failures: 6 failures at 500 h, but only 4 units were still on test after 168 h"]
    assert not Device.objects.exists()


def test_a_cell_of_several_lines_is_one_row():
    assert places(of_lot('168,0,"a\nb"', "500,x,", more="notes")) == ["row 3, failures"]


@pytest.mark.parametrize(
    ("more", "rows", "place", "words"),
    [
        ("", ["168,"], "row 2, failures", "write 0"),
        ("", ["168"], "row 2, failures", "write 0"),
        ("", ["0,0"], "row 2, hours", "more than 0"),
        ("", ["1000001,0"], "row 2, hours", "1,000,000"),
        ("", ["168,1", "168.0,1"], "row 3, hours", "identical to row 2"),
        ("notes", ["1,000,0,"], "row 2", "more cells"),
        ("notes", ['168,0,"open', "500,0,"], "row 2", "quote"),
        ("notes", ["168,0,a\x01b"], "row 2, notes", "control character"),
        ("status", ["168,0,approved"], "row 2, status", "cannot approve"),
        ("status", [",,running", ",,running"], "row 3, lot", "identical to row 2"),
        ("status", ["168,,running"], "row 2, failures", "write 0"),
        ("stress", ["168,0,HOT"], "row 2, stress", "HTOL"),
        ("date", ["168,0,03/04/2020"], "row 2, date", "year first"),
        ("date", ["168,0,2021-02-30"], "row 2, date", "calendar"),
        ("date", ["168,0,2021-02-03", "500,0,2021-02-01"], "row 3, date", "before the 168 h"),
        ("date", ["168,0,2021-02-03", "168,1,2021-02-01"], "row 3, date", "row 2 has 2021-02-03"),
        ("chamber", ["168,0,C1", "500,0,C2"], "row 3, chamber", "row 2 has 'C1'"),
        ("family", ["168,0,CMOS", "500,0,Bipolar"], "row 3, family", "same device"),
        ("serial", ["168,0,S1"], "row 2, serial", "0 failures"),
        ("failed_at_hours", ["168,0,", "500,1,100"], "row 3, failed_at_hours", "outside its interval"),
        ("volts", ['168,0,"3,300"'], "row 2, volts", "could be 3300 or 3.3"),
        ("volts", ['1.000,0,"3,3"'], "row 2, hours", "could be 1000 or 1"),
        ("remove", ["168,0,1"], "row 1, remove", "if it means removed"),
        ("Hours", ["168,0,500"], "row 1, Hours", "two columns"),
    ],
)
def test_a_fault_names_its_place_and_cause(more, rows, place, words):
    (fault,) = faults(of_lot(*rows, more=more))
    assert fault.startswith(f"{place}: ")
    assert words in fault


def test_each_missing_column_is_named():
    assert places("device,lot,units,hours\nA,1,77,168\n") == ["row 1, failures", "row 1, temperature_c"]


def test_a_comma_separated_file_has_decimal_points():
    bring(of_lot("1.125,0", '"1,125",0'))
    assert history(stored()[0]) == [(1.125, 0, 0), (1125, 0, 0)]


def test_rows_for_one_readpoint_add_up():
    bring(of_lot("500,1,2,S1", "500,2,1,", more="removed,serial"))
    assert history(stored()[0]) == [(500, 3, 3)]


def test_a_running_lot_may_have_no_readpoints():
    bring(of_lot(",,running", more="status"))
    assert [(lot.status, lot.readpoints) for lot in stored()] == [("running", [])]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (csv("A,1,398,77,168,0"), "row 2, temperature_c: 398 °C is very hot"),
        (of_lot("168,0,2150-01-01", more="date"), "row 2, date: 2150-01-01 is in the future"),
        (of_lot("168,0,x", more="Oven door"), "row 1, Oven door: is not a known heading"),
        (of_lot("168,0,5", "500,0,", more="volts"), "row 3, volts: is blank in one place"),
        (of_lot("168,1", "168,2"), "row 3, failures: these are added to the failures in row 2"),
    ],
)
def test_what_is_possible_but_suspect_is_stored_with_a_warning(content, words):
    outcome = bring(content)
    assert outcome.record
    assert [str(warning)[: len(words)] for warning in outcome.warnings] == [words]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (HEADINGS, "no rows"),
        (HEADINGS + ",x" * 995, "1,000 columns"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_reason(content, words):
    with pytest.raises(Refused, match=words):
        bring(content)


def test_a_file_over_50_mb_is_refused():
    with pytest.raises(Refused, match="limit of 50 MB"):
        read_source(io.BytesIO(bytes(50 * 2**20 + 1)), "big.csv")
