"""A small OpenID Connect provider on loopback. It signs its own tokens, without the library that checks them."""

import base64
import hashlib
import json
import secrets
import threading
import time
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

CLIENT_ID, CLIENT_SECRET = "lifetest", "s3cret+/: é"
PAGE = b'<!doctype html><title>Provider</title><form method="post"><input name="who"><button>Continue</button></form>'


@cache
def key(name):
    return rsa.generate_private_key(65537, 2048)


def encoded(content):
    return base64.urlsafe_b64encode(content).rstrip(b"=").decode()


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.issuer = f"http://localhost:{self.server_port}"  # to a browser, another site than 127.0.0.1
        self.grants, self.asked = {}, []
        # What a test may spoil. A claim of None is left out.
        self.claims, self.offer, self.signing_key, self.algorithm = {}, {}, "published", "RS256"

    def sign_in(self, address, who):
        """Return the address to which the browser is sent back."""
        asked = dict(parse_qsl(urlsplit(address).query))
        assert (asked["client_id"], asked["response_type"]) == (CLIENT_ID, "code")
        assert asked["code_challenge_method"] == "S256" and "openid" in asked["scope"].split()
        code = secrets.token_hex()
        self.asked.append(asked)
        self.grants[code] = (asked, who)
        return f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"

    def id_token(self, asked, who):
        now = int(time.time())
        claims = {"iss": self.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 300, "auth_time": now}
        claims |= {"nonce": asked["nonce"], **about(who), **self.claims}
        parts = [{"alg": self.algorithm, "kid": "1"}, {name: each for name, each in claims.items() if each is not None}]
        signed = ".".join(encoded(json.dumps(part).encode()) for part in parts)
        signature = key(self.signing_key).sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256())
        return f"{signed}.{'' if self.algorithm == 'none' else encoded(signature)}"


def about(who):
    return {"sub": f"id-{who}", "preferred_username": who, "email": f"{who}@example.test", "name": who.title()}


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def answer(self, body, status=200, **headers):
        self.send_response(status)
        self.send_header("Content-Type", "text/html" if isinstance(body, bytes) else "application/json")
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def do_GET(self):
        issuer = self.server.issuer
        if self.path == "/.well-known/openid-configuration":
            ends = {f"{name}_endpoint": f"{issuer}/{name}" for name in ("authorization", "token", "userinfo")}
            self.answer({"issuer": issuer, "jwks_uri": f"{issuer}/keys", **ends, **self.server.offer})
        elif self.path == "/keys":
            modulus = key("published").public_key().public_numbers().n.to_bytes(256)
            self.answer({"keys": [{"kty": "RSA", "kid": "1", "n": encoded(modulus), "e": "AQAB"}]})
        elif self.path == "/userinfo":
            self.answer(about(self.headers["Authorization"].removeprefix("Bearer ")))
        else:
            self.answer(PAGE)

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if self.path != "/token":
            return self.answer(b"", 303, Location=self.server.sign_in(self.path, sent["who"]))
        if "client_secret_post" in self.server.offer.get("token_endpoint_auth_methods_supported", ()):
            client = [sent.get("client_id"), sent.get("client_secret")]
        else:
            client = [*map(unquote_plus, base64.b64decode(self.headers["Authorization"][6:]).decode().split(":"))]
        asked, who = self.server.grants.pop(sent["code"], ({}, ""))
        challenge = encoded(hashlib.sha256(sent["code_verifier"].encode()).digest())
        expected = [CLIENT_ID, CLIENT_SECRET, asked.get("code_challenge"), asked.get("redirect_uri")]
        if [*client, challenge, sent["redirect_uri"]] != expected:
            return self.answer({"error": "invalid_grant"}, 400)
        return self.answer({"id_token": self.server.id_token(asked, who), "access_token": who, "token_type": "Bearer"})


@contextmanager
def local_provider():
    with Provider() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
