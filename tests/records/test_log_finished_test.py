import pytest
from django.db import OperationalError

from lifetest.audit.models import TrailEntry
from lifetest.records.loading import load_lot
from lifetest.records.models import Device, Family, TestLot
from lifetest.records.services import catalogue, lots

TEST = {"device": "OPA1", "lot_number": "007", "temperature_c": "125", "units": "77", "hours": "1000", "failures": "2"}


def test_six_fields_log_a_finished_test_and_create_its_device(bench):
    form = bench("/lots/new/")
    assert [field.name for field in form.response.context["form"].main_fields()] == list(TEST)
    assert '<details class="more">' in form.html
    assert "Saved OPA1 lot 007." in form.save(**TEST).text
    lot = load_lot(1)
    assert (lot.device, lot.lot_number, lot.temperature_c, lot.units) == ("OPA1", "007", 125, 77)
    assert (lot.status, [(point.hours, point.failed) for point in lot.readpoints]) == ("complete", [(1000, 2)])


def test_a_known_device_is_matched_in_any_case_and_keeps_its_spelling(bench, add_lot):
    add_lot(status="running")
    assert "Saved OPA1 lot 007." in bench("/lots/new/").save(**{**TEST, "device": " opa1 "}).text
    assert Device.objects.count() == 1


def test_a_technician_can_put_a_new_device_in_a_family_that_has_an_activation_energy(bench, engineer):
    catalogue.add_named(Family, {"name": "CMOS", "activation_energy_ev": 0.5}, by=engineer)
    bench("/lots/new/").save(**TEST, family="cmos")
    assert Device.objects.get().family.name == "CMOS"


def test_a_new_lot_cannot_move_its_device_to_another_family(bench, add_lot):
    add_lot(status="running", family="CMOS")
    assert "belongs to CMOS" in bench("/lots/new/").send(**TEST, family="Bipolar").errors["family"]
    assert (TestLot.objects.count(), Family.objects.count()) == (1, 1)


@pytest.mark.parametrize("hours", ["1000 h", "1,000", "1,000 h", "1 000", "1k"])
def test_units_and_thousands_marks_are_understood(bench, hours):
    bench("/lots/new/").save(**{**TEST, "temperature_c": "125 °C", "units": "1,000", "hours": hours})
    lot = load_lot(1)
    assert (lot.temperature_c, lot.units, lot.hours) == (125, 1000, 1000)


@pytest.mark.parametrize(
    ("field", "typed", "words"),
    [
        ("failures", "78", "only 77 units were started"),
        ("failures", "-1", "outside the limits"),
        ("failures", "1.5", "not a whole number"),
        ("failures", "", "is needed"),
        ("removed", "76", "76 removed and 2 failed"),
        ("failed_at_hours", "1001", "outside its interval"),
        ("failed_at_hours", "0", "outside its interval"),
        ("temperature_c", "NaN", "not a number"),
        ("temperature_c", "601", "outside the limits"),
        ("temperature_c", "125 h", "unit that does not fit"),
        ("hours", "inf", "not a number"),
        ("hours", "0", "more than 0 h"),
        ("hours", "1.000", "could be 1000 or 1"),
        ("units", "0", "outside the limits"),
        ("units", "1e30", "outside the limits"),
        ("humidity_pct", "101", "outside the limits"),
        ("date", "2199-01-01", "in the future"),
        ("date", "03/04/2020", "write the date as"),
        ("device", "X" * 101, "too long"),
        ("family", "X" * 101, "too long"),
        ("mechanism", "X" * 101, "too long"),
    ],
)
def test_an_impossible_entry_is_refused_beside_its_field_and_all_that_was_typed_is_kept(bench, field, typed, words):
    entered = {**TEST, "family": "CMOS", "notes": "two\nlines", field: typed}
    before = TrailEntry.objects.count()
    page = bench("/lots/new/").send(**entered)
    assert list(page.errors) == [field]
    assert words in page.errors[field]
    assert f'id="id_{field}_error"' in page.html
    assert '<details class="more" open>' in page.html
    assert entered.items() <= page.values.items()
    assert (TestLot.objects.count(), Device.objects.count(), TrailEntry.objects.count()) == (0, 0, before)


def test_failure_details_with_no_failure_are_not_dropped(bench):
    assert "details" in bench("/lots/new/").send(**{**TEST, "failures": "0"}, serial="S1").errors["failures"]


def test_a_temperature_that_may_be_kelvin_is_saved_with_a_warning(bench):
    assert "write 398 K" in bench("/lots/new/").save(**{**TEST, "temperature_c": "398"}).text


def test_the_same_test_is_logged_again_only_with_a_run_label(bench):
    bench("/lots/new/").save(**TEST)
    refused = bench("/lots/new/").send(**TEST)
    assert "already logged" in refused.errors["lot_number"]
    refused.save(run="2")
    assert TestLot.objects.count() == 2


def test_a_similar_lot_needs_only_its_number_and_failures(bench):
    page = bench("/lots/new/").save("similar", **TEST, volts="3.3", serial="S1", date_code="2601")
    for number in ("008", "009"):
        assert [page.values[name] for name in ("lot_number", "failures", "serial", "date_code")] == [""] * 4
        page = page.save("similar", lot_number=number, failures="0")
    stored = [(lot.lot_number, lot.volts, lot.hours, lot.on_test) for lot in map(load_lot, (1, 2, 3))]
    assert stored == [("007", 3.3, 1000, 75), ("008", 3.3, 1000, 77), ("009", 3.3, 1000, 77)]


def test_a_busy_database_gives_the_form_back_to_send_again(bench, monkeypatch):
    def busy(*args, **kwargs):
        raise OperationalError("database is locked")

    with monkeypatch.context() as patch:
        patch.setattr(lots, "add_lot", busy)
        page = bench("/lots/new/").send(**TEST)
    assert (page.status, "nothing was saved" in page.text) == (503, True)
    page.save()
    assert load_lot(1).on_test == 75


def test_typed_markup_stays_text(bench):
    page = bench("/lots/new/").save(**{**TEST, "device": "<i>x", "lot_number": '"><i>y'}, notes="<i>z", symptom="<i>")
    for html in (page.html, bench("/lots/").html, bench("/devices/").html):
        assert "&lt;i&gt;x" in html
        assert "<i>" not in html
