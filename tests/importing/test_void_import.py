import io

import pytest
from django.core.management import call_command
from django.urls import reverse

from lifetest.audit import trail
from lifetest.errors import Forbidden, Refused
from lifetest.files.services import attach
from lifetest.importing.voiding import void_import
from lifetest.records.entries import FailureEntry
from lifetest.records.models import Device
from lifetest.records.services import lots, readpoints, review
from tests.importing.files import bring, csv, faults, history, of_lot, stored, units_by_details
from tests.support import PASSWORD, point

pytestmark = pytest.mark.django_db


@pytest.fixture
def void(engineer):
    def void(outcome):
        undone = void_import(outcome.record.pk, reason="wrong file", by=engineer)
        call_command("verify")
        return undone

    return void


@pytest.fixture
def refusal(void):
    def refusal(outcome):
        before = trail.head(), stored()
        with pytest.raises(Refused) as refused:
            void(outcome)
        assert (trail.head(), stored()) == before
        return str(refused.value)

    return refusal


def test_the_lots_that_it_created_are_voided_and_no_others(void, add_lot):
    add_lot(point(168), lot_number="old")
    assert str(void(bring(csv("A,1,125,77,168,0", "A,2,125,77,168,1")))) == "2 lots voided, 0 lots put back."
    assert [lot.status for lot in stored()] == ["complete", "void", "void"]


def test_a_lot_that_it_extended_is_as_it_was(void, add_lot):
    add_lot(point(168, 3), status="running")
    rows = ("168,2,,2026-01-09,,C1,2026-01-02,complete", "168,1,oxide,,S1,,,", "500,4,,,,,,")
    outcome = bring(of_lot(*rows, more="mechanism,date,serial,chamber,start_date,status"))
    assert (stored()[0].status, stored()[0].chamber, len(stored()[0].readpoints[0].failures)) == ("complete", "C1", 2)
    void(outcome)
    [lot] = stored()
    assert (lot.status, lot.chamber, lot.start_date, history(lot)) == ("running", "", None, [(168, 3, 0)])
    assert (lot.standing[0].date, units_by_details(lot.standing[0])) == (None, {(): 3})
    assert [(point.hours, point.failed) for point in lot.readpoints if point.withdrawn] == [(500, 0)]


@pytest.mark.parametrize("failures", [2, 5], ids=["the same file", "a corrected file"])
def test_the_file_can_be_imported_and_voided_again(void, add_lot, failures):
    add_lot(point(168))
    text = csv("OPA1,A1,125,77,168,0", "OPA1,A1,125,77,500,{0}", "OPA1,B,125,77,168,{0}")
    void(bring(text.format(2)))
    again = bring(text.format(failures))
    live = [history(lot) for lot in stored() if lot.status != "void"]
    assert live == [[(168, 0, 0), (500, failures, 0)], [(168, failures, 0)]]
    void(again)
    assert [history(lot) for lot in stored() if lot.status != "void"] == [[(168, 0, 0)]]


def test_a_readpoint_that_a_person_withdrew_still_cannot_come_back(void, add_lot, technician):
    lot = add_lot(point(168), point(500))
    readpoints.withdraw_readpoint(lot.readpoints[1].id, reason="wrong lot", by=technician)
    void(bring(of_lot("168,0", "1000,0")))
    assert "was withdrawn" in faults(of_lot("168,0", "500,0"))[0]


def test_a_wrong_family_goes_too_so_that_the_right_one_can_be_imported(void):
    void(bring(of_lot("168,0,CMOS", more="family")))
    bring(of_lot("168,0,Bipolar", more="family"))
    assert Device.objects.get().family.name == "Bipolar"


def test_a_device_keeps_its_family_for_lots_logged_since(void, add_lot):
    outcome = bring(of_lot("168,0,CMOS", more="family"))
    add_lot(point(168), lot_number="later")
    assert "OPA1" in str(void(outcome))
    assert Device.objects.get().family.name == "CMOS"


def test_an_approved_lot_stops_it_all_until_reopened(void, refusal, engineer):
    outcome = bring(csv("A,1,125,77,168,0", "A,2,125,77,168,1"))
    review.approve_lots([stored()[1].id], password=PASSWORD, by=engineer)
    assert refusal(outcome) == "A lot 2 (HTOL 125 °C) is approved. Reopen it first."
    lots.reopen_lot(stored()[1].id, reason="bad import", by=engineer)
    assert void(outcome).lots_voided == 2


def test_later_work_on_a_created_lot_is_not_lost(void, refusal, technician, engineer):
    outcome = bring(of_lot("168,0,running", more="status"))
    readpoints.log_readpoint(stored()[0].id, point(500), by=technician)
    assert "OPA1 lot A1 (HTOL 125 °C) has later work that would be lost (log readpoint" in refusal(outcome)
    lots.void_lot(stored()[0].id, reason="that too", by=engineer)
    assert void(outcome).lots_voided == 0


@pytest.mark.parametrize("work", ["describe", "recount", "attach", "overwrite"])
def test_later_work_on_what_it_added_is_not_lost(refusal, add_lot, technician, work):
    add_lot(point(168))
    outcome = bring(of_lot("168,0,C1", "500,1,C1", "1000,0,C1", more="chamber"))
    [lot] = stored()
    failure_id, why = lot.readpoints[1].failures[0].id, {"reason": "seen", "by": technician}
    {
        "describe": lambda: readpoints.describe_failure(failure_id, {"symptom": "short"}, **why),
        "recount": lambda: readpoints.correct_readpoint(lot.readpoints[2].id, {"failures": 1}, **why),
        "attach": lambda: attach(lot.id, io.BytesIO(b"x"), "fa.pdf", failure_id=failure_id, by=technician),
        "overwrite": lambda: lots.correct_lot(lot.id, {"chamber": "C2"}, **why),
    }[work]()
    assert "later work that would be lost" in refusal(outcome)


def test_later_work_beside_it_stays(void, add_lot, technician):
    lot = add_lot(point(168))
    outcome = bring(of_lot("168,0,running", "500,1,running", more="status"))
    readpoints.log_readpoint(lot.id, point(1000, [FailureEntry(2)]), by=technician)
    lots.correct_lot(lot.id, {"notes": "socket 4"}, reason="noted", by=technician)
    void(outcome)
    [lot] = stored()
    assert (history(lot), lot.notes, lot.status) == ([(168, 0, 0), (1000, 2, 0)], "socket 4", "running")


def test_it_never_leaves_a_finished_lot_with_no_readpoint(refusal, add_lot, technician):
    lot = add_lot(status="running")
    outcome = bring(of_lot("168,0,running", more="status"))
    lots.complete_lot(lot.id, by=technician)
    assert "would be left impossible" in refusal(outcome)


def test_imports_on_one_lot_are_voided_newest_first(void, refusal):
    first, second = bring(of_lot("168,0")), bring(of_lot("168,0", "500,1"))
    assert "Void that import first" in refusal(first)
    void(second), void(first)
    assert stored()[0].status == "void"
    assert "already void" in refusal(first)


def test_it_takes_an_engineer_and_a_reason(technician, engineer):
    pk = bring(of_lot("168,0")).record.pk
    with pytest.raises(Forbidden):
        void_import(pk, reason="wrong", by=technician)
    with pytest.raises(Refused, match="say why"):
        void_import(pk, reason=" ", by=engineer)


def test_the_page_voids_once_and_then_says_who_did_and_why(signed_in):
    client, address = signed_in("engineer"), reverse("void-import", args=[bring(of_lot("168,0")).record.pk])
    for _ in range(2):
        page = client.post(address, {"reason": "last year's sheet", "nonce": "n"}, follow=True).text
        assert "Voided by engineer" in page
    assert "last year&#x27;s sheet" in page
    assert "Void this import" not in page
