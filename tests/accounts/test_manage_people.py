from django.test import Client

from lifetest.accounts.models import User
from tests.records.pages import visit
from tests.support import PASSWORD

NEW = {"password": "another long phrase", "again": "another long phrase"}


def test_an_added_person_can_sign_in_and_their_name_is_taken(signed_in):
    admin = signed_in("admin")
    visit(admin, "/people/new/").save(username="Bench", role="engineer", **NEW)
    assert "Engineer" in visit(Client(), "/login/").save(username="bench", password=NEW["password"]).text
    assert list(visit(admin, "/people/new/").send(username="BENCH", **NEW).errors) == ["username"]


def test_a_disabled_account_is_signed_out_at_once(signed_in, account):
    technician = signed_in("technician")
    visit(signed_in("admin"), f"/people/{account('technician').pk}/").save(is_active="", reason="left")
    assert technician.get("/lots/").status_code == 302


def test_the_only_admin_cannot_step_down(signed_in, account):
    form = visit(signed_in("admin"), f"/people/{account('admin').pk}/")
    for change in ({"role": "viewer"}, {"is_active": ""}):
        assert "only admin" in form.send(**change, reason="x").text
    assert User.objects.get().can["manage"]


def test_changing_a_password_needs_the_old_one(signed_in):
    form = visit(signed_in("viewer"), "/account/password/")
    assert list(form.send(old_password="wrong", **NEW).errors) == ["old_password"]
    form.save(old_password=PASSWORD, **NEW)
    assert User.objects.get().check_password(NEW["password"])


def test_switching_off_second_person_approval_needs_a_reason(signed_in):
    form = visit(signed_in("admin"), "/settings/")
    assert list(form.send(name="Lab", independent_approval="").errors) == ["reason"]
