import re

from tests.deploy.instances import PUBLIC_URL, Visitor
from tests.processes import installation
from tests.support import PASSWORD


def test_serve_believes_the_proxy_and_prints_the_public_link(tmp_path):
    with installation(tmp_path) as lab, lab.serving(LIFETEST_PUBLIC_URL=PUBLIC_URL) as server:
        link, admin = re.search(rf"{PUBLIC_URL}/setup/\S+", server.output)[0], Visitor()
        values = {"lab_name": "Lab", "time_zone": "UTC", "username": "ann", "password": PASSWORD, "again": PASSWORD}
        assert admin.fill(server, server, link, **values).location == "/"
        assert admin.cookies["sessionid"]["secure"]
        assert "Strict-Transport-Security" in admin.ask(server, "/").headers
        assert [server.get(path).status for path in ("/", "/healthz")] == [301, 200]
