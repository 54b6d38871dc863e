import pytest
from django.core.management import call_command

from lifetest.errors import Refused
from lifetest.importing.models import Import, Layout, unpacked
from lifetest.importing.voiding import void_import
from tests.importing.files import bring, history, stored
from tests.importing.pages import upload

pytestmark = pytest.mark.django_db


def sheet(lot, counts="1,1,1"):
    return f"Device,Our ref,Temp,Qty,168 h,500 h,1000 h\nOPA1,{lot},125,77,{counts}\n"


def failures():
    return [failed for _, failed, _ in history(stored()[-1])]


@pytest.fixture
def client(signed_in):
    return signed_in("technician")


@pytest.fixture
def settled(client):
    return upload(client, sheet("A")).send({"Column B": "lot"}).send({"open question": "cumulative"})


def test_only_what_the_user_changed_is_kept_as_a_choice(settled):
    settled.send().store()
    assert sorted(unpacked(Import.objects.get().choices).values()) == ["cumulative", "lot"]
    assert failures() == [1, 0, 0]
    call_command("verify")


def test_a_choice_changed_just_before_importing_is_previewed_first(settled):
    assert "you changed how the file is read" in settled.store({"Column D": "ignore"}).text
    assert stored() == []


def test_a_choice_changed_in_another_tab_stops_the_older_previews_import(settled):
    assert settled.send({"Column B": "lot", "Unit or hours of column C": "f"}).promise
    assert "changed after the preview" in settled.store().text
    assert stored() == []


def test_choices_are_remembered_only_once_imported_and_then_for_everyone(client, settled, signed_in):
    assert not upload(client, sheet("B")).promise
    settled.store()
    page = upload(signed_in("engineer"), sheet("B", "2,2,3"))
    assert "2 choices, marked below, were remembered" in page.text
    page.store()
    assert (stored()[-1].lot_number, failures()) == ("B", [2, 0, 1])


def test_a_remembered_answer_gives_way_to_what_a_later_file_shows(client, settled):
    settled.store()
    page = upload(client, sheet("B", "2,0,1"))  # a running total cannot fall
    assert "but this file is read as" in page.text
    page.store()
    assert failures() == [2, 0, 1]


def test_a_remembered_choice_can_be_handed_back_to_the_file(client, settled):
    settled.store()
    assert not upload(client, sheet("B")).send({"Column B": ""}).promise


def test_the_command_uses_no_remembered_choice(settled):
    settled.store()
    assert Layout.objects.exists()
    with pytest.raises(Refused):
        bring(sheet("B"))


def test_after_voiding_the_same_file_asks_again_and_takes_other_answers(client, settled, engineer):
    settled.store()
    void_import(Import.objects.get().pk, reason="misread", by=engineer)
    upload(client, sheet("A")).send({"Column B": "lot"}).send({"open question": "new"}).store()
    assert failures() == [1, 1, 1]
    call_command("verify")


def test_a_remembered_unit_gives_way_to_a_unit_in_the_cell(client, settled):
    settled.send({"Unit or hours of column C": "k"}).store()
    upload(client, sheet("B").replace("125", "150 °C")).store()
    assert [lot.temperature_c for lot in stored()] == [pytest.approx(125 - 273.15), 150]


def test_a_mistyped_choice_can_be_put_right_without_losing_the_others(settled):
    page = settled.send({"skip-rows%3A": "seven"})
    assert "is not a row to leave out" in page.text
    assert page.send({"skip-rows%3A": ""}).promise


def test_advice_on_the_page_names_its_controls_and_not_the_commands_flags(client):
    page = upload(client, sheet("A"))
    assert "name one in the list above its column" in page.text
    assert " --" not in page.text + page.send({"Column B": "lot"}).text


def test_an_inferred_encoding_can_be_overruled(client):
    page = upload(client, "device,lot,temperature_c,units,hours,failures\nA,Sør1,125,77,168,0\n".encode("cp1252"))
    page.send({"encoding": "cp1250"}).store()
    assert stored()[0].lot_number == "Sřr1"
