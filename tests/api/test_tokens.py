import hashlib
import re

from django.core.management import call_command
from django.db import connection

from lifetest.accounts import services, tokens
from lifetest.accounts.models import Token
from lifetest.audit.models import TrailEntry
from tests.api.conftest import LOT, Script

PAGE = "/account/tokens/"


def everything_stored():
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}")
            yield from map(repr, cursor.fetchall())


def test_a_token_is_shown_once_and_stored_only_as_a_hash(signed_in):
    client = signed_in("viewer")
    response = client.post(PAGE, {"name": "Tester", "nonce": "1"})
    secret = re.search(r"lifetest_[0-9a-f]{64}", response.text)[0]
    assert "no-store" in response["Cache-Control"] and "messages" not in response.cookies
    assert Script(secret).get("lots")["items"] == []
    assert secret not in client.get(PAGE).text + "".join(everything_stored())
    assert Token.objects.get().digest == hashlib.sha256(secret.encode()).hexdigest()
    entry = TrailEntry.objects.get(action="make token")
    assert Token.objects.get().digest not in entry.changes
    assert "already have a token" in client.post(PAGE, {"name": "tester"}).text


def test_only_its_owner_or_an_admin_revokes_a_token(script, signed_in):
    for owner, revoker in [("technician", "technician"), ("viewer", "admin")]:
        call = script(owner)
        path = f"{PAGE}{tokens.in_use().get().pk}/revoke/"
        assert path in signed_in(revoker).get(PAGE).text and path not in signed_in("engineer").get(PAGE).text
        assert signed_in("engineer").post(path).status_code == 404
        assert call("GET", "lots").status_code == 200
        assert signed_in(revoker).post(path).status_code == 302
        assert call("GET", "lots").status_code == 401
    call_command("verify")


def test_a_token_follows_its_owners_role_and_ends_with_the_account(api, account):
    def change(**values):
        services.change_user(account("technician").pk, values, reason="Moved", by=services.command_actor())
        return api("POST", "lots", LOT).status_code

    assert change(role="viewer") == 403
    assert change(role="engineer") == 201
    assert change(is_active=False) == 401
    assert change(is_active=True) == 401
