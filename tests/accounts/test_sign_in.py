from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.test import Client

from tests.support import PASSWORD


@pytest.fixture(autouse=True)
def people(account):
    account("technician")
    account("engineer")


def sign_in(name, password=PASSWORD):
    return Client().post("/login/", {"username": name, "password": password}).status_code


def test_a_name_signs_in_in_any_case_with_the_right_password_only():
    assert (sign_in("Technician"), sign_in("technician", "wrong"), sign_in("nobody")) == (302, 200, 200)


def test_five_wrong_passwords_lock_that_account_alone_for_ten_minutes():
    names = ["technician", "Technician", "TECHNICIAN", " technician", "technician"]
    assert [sign_in(name, "wrong") for name in names] == [200, 200, 200, 200, 429]
    assert (sign_in("technician"), sign_in("engineer")) == (429, 302)
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=11))
    assert sign_in("technician") == 302


def test_signing_in_forgives_earlier_slips():
    for _ in range(2):
        assert [sign_in("technician", "wrong") for _ in range(4)] == [200] * 4
        assert sign_in("technician") == 302


def test_a_form_from_before_a_sign_in_says_that_nothing_was_saved():
    response = Client(enforce_csrf_checks=True).post("/login/", {})
    assert (response.status_code, b"Nothing was saved" in response.content) == (403, True)
