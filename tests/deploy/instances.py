"""gunicorn instances on loopback, and a visitor who reaches them as if through a TLS proxy."""

import html
import re
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urlsplit

from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.processes import PATIENCE_SECONDS, ROOT, Server, plain_environment

PUBLIC_URL = "https://lifetest.test"


@contextmanager
def gunicorn(home, *, workers=2, **variables):
    """Run an instance as docs/deployment.md does. Its port takes requests at once, and answers when it is ready."""
    home.mkdir(parents=True, exist_ok=True)
    environment = plain_environment() | {"LIFETEST_HOME": str(home), "PYTHONPATH": str(ROOT), **variables}
    options = ["--workers", str(workers), "--threads", "4", "--preload", "--no-control-socket"]
    with socket.create_server(("127.0.0.1", 0)) as listener, (home / "gunicorn.log").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "gunicorn", "--bind", f"fd://{listener.fileno()}", *options, "lifetest.wsgi"],
            pass_fds=[listener.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            cwd=home,
            env=environment,
        )
        server = Server(f"http://127.0.0.1:{listener.getsockname()[1]}", process, home / "gunicorn.log")
    try:
        yield server
    finally:
        process.terminate()
        process.wait(PATIENCE_SECONDS)


@dataclass
class Reply:
    status: int
    headers: object
    content: bytes

    @property
    def text(self):
        return self.content.decode()

    @property
    def location(self):
        assert self.status in (301, 302), self.text
        return self.headers["Location"]

    def find(self, pattern):
        return html.unescape(re.search(pattern, self.text)[1])

    @property
    def hidden(self):
        fields = re.findall(r'<input type="hidden" name="([^"]+)"(?: value="([^"]*)")?', self.text)
        return {name: html.unescape(value) for name, value in fields}


@dataclass
class Visitor:
    """One browser's cookies. Like nginx left to itself, the proxy does not pass on the Host that was asked for."""

    cookies: SimpleCookie = field(default_factory=SimpleCookie)

    def ask(self, server, path, body=None, **headers):
        cookies = "; ".join(f"{name}={each.coded_value}" for name, each in self.cookies.items() if each.value)
        headers = {"X-Forwarded-Proto": "https", "Origin": PUBLIC_URL, "Cookie": cookies, **headers}
        with closing(HTTPConnection(urlsplit(server.url).netloc, timeout=PATIENCE_SECONDS)) as connection:
            connection.request("GET" if body is None else "POST", path.removeprefix(PUBLIC_URL), body, headers)
            response = connection.getresponse()
            for cookie in response.headers.get_all("Set-Cookie", []):
                self.cookies.load(cookie)
            return Reply(response.status, response.headers, response.read())

    def post(self, server, path, values):
        if "file" in values:
            return self.ask(server, path, encode_multipart(BOUNDARY, values), **{"Content-Type": MULTIPART_CONTENT})
        return self.ask(server, path, urlencode(values), **{"Content-Type": "application/x-www-form-urlencoded"})

    def fill(self, opened_on, sent_to, path, **typed):
        return self.post(sent_to, path, self.ask(opened_on, path).hidden | typed)
