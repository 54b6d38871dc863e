import re

import pytest
from django.urls import URLResolver, get_resolver

from lifetest.errors import Forbidden
from lifetest.records.models import Device
from lifetest.records.services import catalogue, lots, readpoints
from tests.support import lot, point

ROLES = ("viewer", "technician", "engineer", "auditor", "admin")
LOGGERS = ("technician", "engineer", "admin")
WHO_MAY_OPEN = {
    **dict.fromkeys(["/", "/lots/", "/lots/1/", "/devices/", "/families/", "/account/password/"], ROLES),
    **dict.fromkeys(["/lots/new/", "/lots/start/", "/lots/1/correct/", "/lots/1/complete/"], LOGGERS),
    **dict.fromkeys(["/readpoints/1/correct/", "/readpoints/1/withdraw/", "/failures/1/", "/devices/new/"], LOGGERS),
    "/lots/1/void/": ("engineer", "admin"),
    **dict.fromkeys(["/admin/", "/admin/audit/trailentry/", "/people/"], ("auditor", "admin")),
    **dict.fromkeys(["/people/new/", "/settings/"], ("admin",)),
}


def addresses(patterns, prefix="/"):
    for pattern in patterns:
        address = prefix + re.sub(r"<[^>]*>", "1", str(pattern.pattern))
        if isinstance(pattern, URLResolver):
            yield from addresses(pattern.url_patterns, address)
        elif "(" not in address:
            yield address


def test_every_page_needs_a_login(client, account):
    account("admin")
    every = set(addresses(get_resolver().url_patterns))
    public = {address for address in every if not client.get(address).get("Location", "").startswith("/login/?next=")}
    assert len(every) > 50
    assert public == {"/login/", "/logout/", "/setup/1/", "/healthz"}


@pytest.mark.parametrize("role", ROLES)
def test_each_role_opens_its_own_pages_and_no_others(signed_in, add_lot, role):
    add_lot(point(168, 1), status="running")
    client = signed_in(role)
    found = {address: client.get(address).status_code for address in WHO_MAY_OPEN}
    assert found == {address: 200 if role in roles else 403 for address, roles in WHO_MAY_OPEN.items()}


@pytest.mark.parametrize("role", ["viewer", "auditor"])
def test_a_reader_changes_nothing_by_page_or_by_service(signed_in, account, add_lot, role):
    add_lot(point(168, 1), status="running")
    assert signed_in(role).post("/lots/1/", {"hours": 500, "failures": 0, "seen": 99}).status_code == 403
    for service, arguments, options in [
        (lots.add_lot, [lot(point(168), lot_number="2")], {}),
        (lots.complete_lot, [1], {}),
        (lots.correct_lot, [1, {"units": 5}], {"reason": "x"}),
        (lots.reopen_lot, [1], {"reason": "x"}),
        (lots.void_lot, [1], {"reason": "x"}),
        (readpoints.log_readpoint, [1, point(500)], {}),
        (readpoints.insert_readpoint, [1, point(48)], {"reason": "x"}),
        (readpoints.correct_readpoint, [1, {"removed": 1}], {"reason": "x"}),
        (readpoints.withdraw_readpoint, [1], {"reason": "x"}),
        (readpoints.describe_failure, [1, {"serial": "S"}], {}),
        (catalogue.add_named, [Device, {"name": "D"}], {}),
        (catalogue.change_named, [Device, 1, {"package": "DIP"}], {}),
    ]:
        with pytest.raises(Forbidden):
            service(*arguments, **options, by=account(role).actor())
