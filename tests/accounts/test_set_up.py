import pytest

from lifetest.accounts import services
from lifetest.accounts.models import Lab, User
from tests.records.pages import visit
from tests.support import PASSWORD

pytestmark = pytest.mark.django_db
LAB = {"lab_name": "Lab 4", "time_zone": "Asia/Tokyo", "username": "Admin", "password": PASSWORD, "again": PASSWORD}


def link():
    return f"/setup/{services.setup_token()}/"


def test_a_new_database_has_no_account_and_says_where_to_start(client):
    assert not User.objects.exists()
    page = visit(client, "/login/")
    assert "one-time link" in page.text
    assert services.setup_token() not in page.html


def test_the_link_creates_the_lab_and_signs_its_admin_in(client):
    assert "Your lab is ready" in visit(client, link()).save(**LAB).text
    assert list(User.objects.values_list("username", "role")) == [("admin", "admin")]
    assert (Lab.current().name, Lab.current().time_zone) == ("Lab 4", "Asia/Tokyo")
    assert "JST" in visit(client, "/admin/accounts/lab/1/history/").text


def test_the_link_works_once(client):
    form = visit(client, link())
    form.save(**LAB)
    client.logout()
    assert (form.send(**{**LAB, "username": "other"}).status, User.objects.count()) == (404, 1)


def test_another_link_does_not_work(client):
    assert (client.post("/setup/other/", LAB).status_code, User.objects.count()) == (404, 0)


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"password": "short", "again": "short"}, "password"),
        ({"again": "something else"}, "again"),
        ({"username": "two words"}, "username"),
        ({"time_zone": "Mars"}, "time_zone"),
    ],
)
def test_a_refused_set_up_leaves_the_link_working(client, typed, field):
    refused = visit(client, link()).send(**{**LAB, **typed})
    assert list(refused.errors) == [field]
    refused.save(**LAB)
