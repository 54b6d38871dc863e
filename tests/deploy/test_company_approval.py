import time

import pytest

from lifetest.accounts import services
from lifetest.records.models import Approval
from lifetest.records.services import lots
from tests.deploy.test_company_sign_in import present, sign_in
from tests.records.pages import Form, visit
from tests.support import PASSWORD, point


@pytest.fixture
def ids(add_lot):
    return [add_lot(point(168), lot_number=number).id for number in "AB"]


@pytest.fixture
def ann(client, provider):
    services.add_user("ann", PASSWORD, role="engineer", company_id="id-ann", by=services.command_actor())
    sign_in(client, provider, "ann")
    return client


def leave(page):
    return page.send().response["Refresh"].removeprefix("0; url=")


def confirm(client, provider, address, who="ann"):
    return Form(client, client.get(provider.sign_in(address, who), follow=True))


def approved():
    return list(Approval.objects.values_list("lot_id", "username"))


def test_signing_in_again_approves_those_lots_and_no_others(ann, provider, ids):
    page = visit(ann, f"/review/approve/?lot_id={ids[0]}")
    back = provider.sign_in(leave(page), "ann")
    assert "password" not in page.values and not approved()
    assert (provider.asked[-1]["prompt"], provider.asked[-1]["max_age"]) == ("login", "0")
    onward = ann.get(back).url
    leave(visit(ann, f"/review/approve/?lot_id={ids[1]}"))
    assert not approved()
    assert "Approved 1 lot" in ann.get(onward, follow=True).text
    assert approved() == [(ids[0], "ann")]


def test_a_confirmation_serves_once(ann, provider, ids, account):
    address = f"/review/approve/?lot_id={ids[0]}"
    back = provider.sign_in(leave(visit(ann, address)), "ann")
    ann.get(back, follow=True)
    assert (ann.get(back).status_code, ann.get(address).status_code) == (403, 200)
    assert len(approved()) == 1


@pytest.mark.parametrize(
    ("who", "age", "words"),
    [
        ("bo", 0, "not the one that this account is linked to"),
        ("ann", 3600, "did not ask you to sign in again"),
        ("ann", 30, "did not ask you to sign in again"),
        ("ann", None, "auth_time"),
    ],
)
def test_another_person_or_an_earlier_sign_in_signs_nothing(ann, provider, ids, who, age, words):
    address = leave(visit(ann, f"/review/approve/?lot_id={ids[0]}"))
    provider.claims = {"auth_time": None if age is None else int(time.time()) - age}
    assert words in confirm(ann, provider, address, who).text
    assert (approved(), present(ann)) == ([], "ann")


def test_giving_up_at_the_provider_returns_to_the_page_still_signed_in(ann, provider, ids):
    back = provider.sign_in(leave(visit(ann, f"/review/approve/?lot_id={ids[0]}")), "ann")
    page = ann.get(back.replace("code=", "error=access_denied&x="), follow=True).text
    assert "Nothing was signed" in page and "Approve 1 lot" in page
    assert not approved()


def test_a_lot_changed_meanwhile_needs_a_new_confirmation(ann, provider, ids, technician):
    seen = visit(ann, f"/review/approve/?lot_id={ids[0]}").values["seen"]
    address = leave(visit(ann, f"/review/approve/?lot_id={ids[0]}&seen={seen}"))
    lots.correct_lot(ids[0], {"units": 70}, reason="recount", by=technician)
    stale = confirm(ann, provider, address)
    assert (stale.status, approved()) == (409, [])
    confirm(ann, provider, leave(stale))
    assert approved() == [(ids[0], "ann")]


def test_a_lot_that_joins_the_queue_meanwhile_is_not_signed_unseen(ann, provider, ids, add_lot):
    address = leave(visit(ann, "/review/approve/?all=1"))
    add_lot(point(168), lot_number="C")
    assert (confirm(ann, provider, address).status, approved()) == (409, [])


def test_a_linked_account_that_came_by_password_confirms_by_password(ann, signed_in, ids):
    page = visit(signed_in("ann"), f"/review/approve/?lot_id={ids[0]}")
    assert page.send().errors == {"password": "is needed"}
    page.save(password=PASSWORD)
    assert approved() == [(ids[0], "ann")]
