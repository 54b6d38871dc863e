import json
import os
import re
import socket

import pytest

from tests.processes import installation

SET_UP = """
from lifetest.accounts import services
services.set_up({token!r}, lab_name="Real lab", time_zone="UTC", username="first", password="correct horse battery")
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with (
        installation(tmp_path_factory.mktemp("served")) as lab,
        lab.serving(LIFETEST_ALLOWED_HOSTS="a.test, b.test", DEBUG="1", DJANGO_DEBUG="1") as running,
    ):
        yield running


def test_the_first_start_serves_a_healthy_site_on_loopback(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:[1-9]\d+", server.url)
    health = server.get("/healthz")
    assert (health.status, json.loads(health.text)) == (200, {"status": "ok"})


@pytest.mark.parametrize("path", ["/static/lifetest/site.css", "/static/admin/css/base.css"])
def test_static_files_are_served_with_no_collecting_step(server, path):
    answer = server.get(path)
    assert (answer.status, answer.content_type.split(";")[0]) == (200, "text/css")


def test_a_charset_that_is_no_text_encoding_is_refused(server):
    assert server.get("/healthz?a=b", **{"Content-Type": "text/plain; charset=hex"}).status == 415
    assert server.get("/healthz?a=b", **{"Content-Type": "text/plain; charset=utf-16"}).status == 200


def test_debug_is_off(server):
    answer = server.get("/no-such-page")
    assert answer.status == 404
    assert "URLconf" not in answer.text


def test_only_the_allowed_names_are_answered(server):
    statuses = [server.get("/healthz", Host=name).status for name in ("a.test", "b.test", "c.test")]
    assert statuses == [200, 200, 400]


def test_the_printed_link_works_until_the_admin_exists(lab):
    with lab.serving() as first:
        assert "Set up your lab" in first.get(first.setup_path).text
        assert first.get("/setup/guess/").status == 404
        lab.evaluate(SET_UP.format(token=first.setup_path.split("/")[2]))
        assert first.get(first.setup_path).status == 404
    with lab.serving("serve", "--host", "localhost") as second:
        assert second.setup_path is None
        assert second.get(first.setup_path).status == 404


def test_each_installation_generates_and_keeps_its_own_secret(lab):
    show = "from django.conf import settings; print(settings.SECRET_KEY)"
    key = lab.evaluate(show)
    assert len(key) >= 50
    assert (lab.home / "secret_key").read_text() == key == lab.evaluate(show)
    assert lab.evaluate(show, LIFETEST_HOME=lab.folder / "another") != key
    if os.name == "posix":
        assert (lab.home / "secret_key").stat().st_mode & 0o077 == 0


def test_a_port_in_use_is_refused(lab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert f"Cannot listen on 127.0.0.1 port {port}" in lab.refusal("serve", "--port", port)


def test_the_demo_never_touches_the_real_database(lab):
    count = "from lifetest.records.models import TestLot; print(TestLot.objects.count())"
    lab.succeed("migrate")
    records = lab.succeed("dumpdata")
    files = {path: path.read_bytes() for path in lab.home.iterdir()}
    with lab.serving("demo") as demo:
        assert "simulated" in demo.output
        assert demo.get("/healthz").status == 200
    assert {path: path.read_bytes() for path in lab.home.iterdir() if path.name != "demo"} == files
    assert lab.succeed("dumpdata") == records
    assert int(lab.evaluate(count, LIFETEST_HOME=lab.home / "demo", LIFETEST_DATABASE_URL="")) > 20
