"""Sessions in the database, which notice when servers that share it do not share a secret key."""

import logging
from typing import Any

from django.conf import settings
from django.contrib.sessions.backends import db
from django.core import signing
from django.http import HttpResponse
from django.shortcuts import resolve_url

from lifetest.web.edge import Handler

logger = logging.getLogger(__name__)


class SessionStore(db.SessionStore):
    has_other_key = False

    def decode(self, session_data: Any) -> dict[str, Any]:
        values = super().decode(session_data)
        if not values:
            try:
                signing.TimestampSigner(salt=self.key_salt).unsign(session_data)
            except signing.BadSignature:
                self.has_other_key = True
                logger.error(
                    "A session was signed with another secret key. Unless the key has just been changed, "
                    "give every server on this database the same LIFETEST_SECRET_KEY."
                )
        return values


def explain_other_key(get_response: Handler) -> Handler:
    """Tell the sign-in page, which another server may draw, why the person was sent there."""

    def respond(request: Any) -> HttpResponse:
        response = get_response(request)
        to_sign_in = response.get("Location", "").startswith(f"{resolve_url(settings.LOGIN_URL)}?")
        if to_sign_in and request.session.has_other_key:
            response["Location"] += "&other_key=1"
        return response

    return respond
