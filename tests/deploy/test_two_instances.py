"""Two gunicorn instances of two processes each. They have a database and a key in common, and no folder."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests import support
from tests.cluster import postgres_programs, throwaway_cluster
from tests.deploy.instances import PUBLIC_URL, Visitor, gunicorn
from tests.deploy.provider import CLIENT_ID, CLIENT_SECRET, local_provider
from tests.processes import Installation, throwaway_database
from tests.support import PASSWORD

TEST = {"temperature_c": "140", "units": "129", "hours": "1000", "failures": "3"}  # Texas Instruments' example
TWICE = {"password": PASSWORD, "again": PASSWORD}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("instances")
    with ExitStack() as stack:
        if not (server_url := os.environ.get("LIFETEST_TEST_DATABASE_URL")):
            support.needs(postgres_programs(), "PostgreSQL's programs")
            server_url = stack.enter_context(throwaway_cluster()).url
        provider = stack.enter_context(local_provider())
        shared = {
            "LIFETEST_DATABASE_URL": stack.enter_context(throwaway_database(server_url)),
            "LIFETEST_SECRET_KEY": "one key for both",
            "LIFETEST_PUBLIC_URL": PUBLIC_URL,
            "LIFETEST_OIDC_ISSUER": provider.issuer,
            "LIFETEST_OIDC_CLIENT_ID": CLIENT_ID,
            "LIFETEST_OIDC_CLIENT_SECRET": CLIENT_SECRET,
        }
        a, b = (stack.enter_context(gunicorn(folder / name, **shared)) for name in "ab")
        commands, admin = Installation(folder), Visitor()
        link = commands.succeed("setuplink", **shared).strip()
        assert admin.fill(a, b, link, lab_name="Lab", time_zone="UTC", username="admin", **TWICE).location == "/"
        yield SimpleNamespace(a=a, b=b, admin=admin, link=link, provider=provider, commands=commands, shared=shared)


def add_lot(site, device):
    return site.admin.fill(site.a, site.b, "/lots/new/", device=device, lot_number="1", **TEST).location


def test_the_set_up_link_has_the_public_address_and_is_used_up_everywhere(site):
    assert site.link.startswith(f"{PUBLIC_URL}/setup/")
    assert [Visitor().ask(server, site.link).status for server in (site.a, site.b)] == [404, 404]
    assert "already set up" in site.commands.refusal("setuplink", **site.shared)


def test_a_session_its_forms_and_its_messages_pass_between_them_and_end_on_both(site):
    ann = Visitor()
    assert ann.fill(site.a, site.b, "/login/", username="admin", password=PASSWORD).location == "/"
    assert ann.cookies["sessionid"]["secure"] and ann.cookies["csrftoken"]["secure"]
    ann.fill(site.b, site.a, "/people/new/", username="bo", role="viewer", **TWICE)
    page = ann.ask(site.b, "/people/")
    assert "bo can now sign in" in page.text
    copy = Visitor()
    copy.cookies["sessionid"] = ann.cookies["sessionid"].value
    assert copy.ask(site.b, "/lots/").status == 200
    ann.post(site.a, "/logout/", page.hidden)
    assert copy.ask(site.b, "/lots/").location == "/login/?next=/lots/"


def test_a_double_click_that_reaches_both_is_stored_once(site):
    values = site.admin.ask(site.a, "/lots/new/").hidden | {"device": "TWICE", "lot_number": "1", **TEST}
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda server: site.admin.post(server, "/lots/new/", values), [site.a, site.b])
    assert first.location == second.location


def test_an_attachment_sent_to_one_comes_from_the_other(site):
    lot, content = add_lot(site, "FILED"), bytes(range(256)) * 12_000
    assert site.admin.fill(site.b, site.a, f"{lot}attach/", file=SimpleUploadedFile("log.bin", content)).status == 302
    assert site.admin.ask(site.b, site.admin.ask(site.b, lot).find(r'"(/attachments/\d+/)"')).content == content


def test_an_upload_waits_for_both(site):
    file = SimpleUploadedFile("a.csv", b"device,lot,temperature_c,units,hours,failures\nSHEET,0412,125,77,1000,0\n")
    waiting = site.admin.fill(site.a, site.a, "/import/", file=file).location
    preview = site.admin.ask(site.b, waiting)
    site.admin.post(site.a, waiting, preview.hidden | {"import": preview.find(r'name="import" value="(\w+)"')})
    assert "0412" in site.admin.ask(site.b, "/lots/").text


def test_a_company_account_approves_and_issues_across_both(site):
    lot_id, eve = add_lot(site, "TI1").split("/")[2], Visitor()
    site.admin.fill(site.a, site.a, "/people/new/", username="eve", role="engineer", company_id="id-eve")
    eve.ask(site.b, site.provider.sign_in(eve.ask(site.a, "/login/company/").location, "eve"))
    assert site.provider.asked[-1]["redirect_uri"] == f"{PUBLIC_URL}/login/company/return/"
    leaving = eve.fill(site.b, site.a, f"/review/approve/?lot_id={lot_id}")
    onward = eve.ask(site.b, site.provider.sign_in(leaving.find(r'href="(http[^"]+)"'), "eve")).location
    assert eve.ask(site.a, onward).location == f"/lots/{lot_id}/"

    issued = eve.fill(site.a, site.b, "/report/issue/?device=TI1&ea=0.5").location
    page = eve.ask(site.a, issued)
    assert "851.6" in page.text
    assert b"<svg" in eve.ask(site.b, page.find(r'src="(/charts/[^"]+)"')).content
    first, second = (eve.ask(server, f"{issued}download.pdf").content for server in (site.a, site.b))
    assert first == second and first.startswith(b"%PDF")


def test_a_token_and_its_receipts_work_on_both_until_it_is_revoked(site):
    made = site.admin.fill(site.a, site.a, "/account/tokens/", name="Tester")
    headers = {"Authorization": f"Bearer {made.find(r'(lifetest_[0-9a-f]{64})')}", "Content-Type": "application/json"}
    headers["Idempotency-Key"] = "k"
    body = json.dumps({"device": "API", "lot": "1", "temperature_c": 125, "units": 77})
    first, second = (Visitor().ask(server, "/api/v1/lots", body, **headers) for server in (site.b, site.a))
    assert (first.status, second.content, second.headers["Idempotent-Replayed"]) == (201, first.content, "true")
    site.admin.fill(site.a, site.a, made.find(r'"(/account/tokens/\d+/revoke/)"'))
    assert Visitor().ask(site.b, "/api/v1/lots", **headers).status == 401


def test_wrong_passwords_on_either_add_up_to_one_lock(site):
    site.admin.fill(site.a, site.a, "/people/new/", username="cy", role="viewer", **TWICE)
    tries = [(site.a, "x"), (site.b, "x"), (site.a, "x"), (site.b, "x"), (site.a, "x"), (site.b, PASSWORD)]
    statuses = [Visitor().fill(on, on, "/login/", username="cy", password=word).status for on, word in tries]
    assert statuses == [200, 200, 200, 200, 429, 429]


def test_only_the_health_check_answers_over_plain_http(site):
    assert site.a.get("/healthz", Host="node-1.test:8000").status == 200
    assert site.admin.ask(site.a, "/lots/?a=1", **{"X-Forwarded-Proto": "http"}).location == f"{PUBLIC_URL}/lots/?a=1"
    assert site.admin.ask(site.a, "/lots/", Host="other.test").status == 400
    secure = site.admin.ask(site.a, "/lots/", Host="lifetest.test")
    assert secure.headers["Strict-Transport-Security"].startswith("max-age=31536000")


def test_a_traveller_leads_to_the_public_address(site):
    lot = add_lot(site, "CODED")
    assert f"{PUBLIC_URL}{lot}" in site.admin.ask(site.a, f"/travellers/?lot_id={lot.split('/')[2]}").text
