"""Forms that arrive after their login has gone, from a client that checks CSRF as the server does."""

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection
from django.test import Client

from lifetest.records.loading import load_lot
from tests.records.pages import visit
from tests.support import PASSWORD

SIGN_IN = {"resume-password": PASSWORD}


def sign_in(client, name):
    assert visit(client, "/login/").send(username=name, password=PASSWORD).status == 302


@pytest.fixture(params=[{"Sec-Fetch-Site": "same-origin"}, {"Origin": "http://testserver"}], ids=["https", "http"])
def tablet(request, add_lot, engineer):
    add_lot(status="running", planned_hours=(168, 500))
    client = Client(enforce_csrf_checks=True, headers=request.param)
    sign_in(client, "technician")
    return client


def logged():
    return [(point.failed, point.read_by) for point in load_lot(1).readpoints]


@pytest.mark.parametrize(("address", "field"), [("/lots/1/", "failures"), ("/readpoints/", "1-failures")])
@pytest.mark.parametrize("cookies_too", [False, True])
def test_an_entry_outlasts_its_session_and_a_wrong_password(tablet, address, field, cookies_too):
    form = visit(tablet, address)
    Session.objects.all().delete()
    if cookies_too:
        tablet.cookies.clear()
    held = form.send(**{field: "3"}).send(**{"resume-password": "a slip of the finger"})
    assert ("do not match" in held.text, logged()) == (True, [])
    assert "a slip" not in held.html + str(list(AccessAttempt.objects.values()))
    held.save(**SIGN_IN)
    assert logged() == [(3, "technician")]


def test_a_token_from_before_a_new_login_needs_one_click(tablet):
    form = visit(tablet, "/lots/1/")
    sign_in(tablet, "technician")
    held = form.send(failures="3")
    assert ("Send as technician" in held.text, "resume-password" in held.values, logged()) == (True, False, [])
    held.save()
    assert logged() == [(3, "technician")]


def test_an_entry_goes_under_another_name_only_when_that_person_says_so(tablet):
    form = visit(tablet, "/lots/1/")
    Session.objects.all().delete()
    held = form.send(failures="3").send(**{"resume-username": "engineer", **SIGN_IN})
    assert ("typed by technician, but engineer is signed in" in held.text, logged()) == (True, [])
    assert tablet.post("/lots/1/", {**held.values, "resume-as": "engineer"}).status_code == 302
    assert logged() == [(3, "engineer")]


def test_its_author_can_sign_in_over_someone_else(tablet):
    form = visit(tablet, "/lots/1/")
    sign_in(tablet, "engineer")
    form.send(failures="3").save(**SIGN_IN)
    assert logged() == [(3, "technician")]


def test_wrong_passwords_lock_the_account_but_keep_the_entry(tablet):
    form = visit(tablet, "/lots/1/")
    Session.objects.all().delete()
    held = form.send(failures="3")
    for _ in range(5):
        held = held.send(**{"resume-password": "wrong"})
    held = held.send(**SIGN_IN)
    assert (held.status, held.values["failures"], logged()) == (429, "3", [])
    assert Client().post("/login/", {"username": "technician", "password": PASSWORD}).status_code == 429


def test_passwords_are_never_held_and_a_file_is_asked_for_again(tablet):
    form = visit(tablet, "/account/password/")
    Session.objects.all().delete()
    held = form.send(old_password="hush one", password="hush two", again="hush two")
    assert ("Your entry is waiting" in held.text, "hush" in held.html) == (True, False)
    held = tablet.post("/lots/1/", {"file": SimpleUploadedFile("lots.csv", b"x")})
    assert b"Choose lots.csv again" in held.content


def test_an_entry_outlasts_the_database(tablet):
    def down(*args):
        raise OperationalError("connection refused")

    form = visit(tablet, "/lots/1/")
    with connection.execute_wrapper(down):
        held = form.send(failures="3").send()
    assert (held.status, "cannot be reached" in held.text) == (503, True)
    held.save()
    assert logged() == [(3, "technician")]


@pytest.mark.parametrize(
    "headers",
    [{}, {"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}, {"Origin": "null"}, {"Origin": "http://x"}],
)
def test_a_form_from_elsewhere_is_not_held(add_lot, account, headers):
    add_lot(status="running")
    client = Client(enforce_csrf_checks=True)
    sign_in(client, "technician")
    response = client.post("/lots/1/", {"hours": "16800", "failures": "0", "seen": "99"}, headers=headers)
    assert (response.status_code, b"16800" in response.content, logged()) == (403, False, [])
