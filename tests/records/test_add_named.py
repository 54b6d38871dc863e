import pytest

from lifetest.errors import Refused
from lifetest.records.models import Device, Family, Mechanism
from tests.support import point


@pytest.mark.parametrize(("plural", "model"), [("devices", Device), ("families", Family), ("mechanisms", Mechanism)])
def test_a_name_is_added_once_whatever_its_case_and_is_then_suggested(desk, plural, model):
    assert "0.5 eV" in desk(f"/{plural}/new/").save(name="Größe", activation_energy_ev="0,5").text
    assert desk(f"/{plural}/new/").send(name="GRÖSSE").errors == {"name": "Größe already exists"}
    assert desk(f"/suggest/{model._meta.model_name}/?q=GR").response.json() == {"names": ["Größe"]}


def test_a_refused_device_leaves_no_new_family_behind(bench):
    assert list(bench("/devices/new/").send(name="X" * 101, family="CMOS").errors) == ["name"]
    assert not Family.objects.exists()


def test_invisible_characters_neither_make_a_name_nor_tell_two_apart(add_lot):
    add_lot(point(168), device="OPA1")

    assert add_lot(point(168), device="OPA\u200b1", lot_number="B").device == "OPA1"
    with pytest.raises(Refused, match="device: is needed"):
        add_lot(point(168), device="\u200b")
