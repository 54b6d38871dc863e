"""A browser's trip to the provider and back. The session holds it, so any server can take the return."""

import secrets
import time
from dataclasses import asdict, dataclass, field
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from lifetest.accounts.services import provider
from lifetest.errors import Refused

LONGEST_SECONDS = 600
_KEY = "company_trips"
_MOST_OPEN = 10
_ROUNDING_SECONDS = 2


def _secret() -> str:
    return secrets.token_urlsafe(48)


@dataclass(frozen=True)
class Trip:
    onward: str  # where it ends
    signing: dict[str, str] | None = None  # the form that it confirms, if it is not a sign-in
    started: float = field(default_factory=lambda: time.time())
    nonce: str = field(default_factory=_secret)
    verifier: str = field(default_factory=_secret)


def _back(request: HttpRequest) -> str:
    return request.build_absolute_uri(reverse("company-return"))


def start(request: HttpRequest, trip: Trip) -> str:
    """Return the provider's address, to which the browser must go."""
    from lifetest.accounts.company.client import Client

    state = _secret()
    address = Client(provider()).sign_in_address(
        back=_back(request), state=state, nonce=trip.nonce, verifier=trip.verifier, afresh=trip.signing is not None
    )
    request.session[_KEY] = dict([*request.session.get(_KEY, {}).items(), (state, asdict(trip))][-_MOST_OPEN:])
    return address


def take(request: HttpRequest) -> Trip | None:
    """Return the trip from which this browser is back. Each can be taken once."""
    trip = request.session.get(_KEY, {}).pop(request.GET.get("state"), None)
    if trip is None:
        return None
    request.session.save()  # now, since the provider may be slow
    return Trip(**trip)


def finish(request: HttpRequest, trip: Trip) -> dict[str, Any]:
    """Return the provider's checked claims about who signed in."""
    from lifetest.accounts.company.client import CLOCK_SLACK_SECONDS, Client

    if "code" not in request.GET:
        raise Refused(f"Your company's sign-in service did not sign you in ({request.GET.get('error', '')[:60]}).")
    if time.time() - trip.started > LONGEST_SECONDS:
        raise Refused("The sign-in took more than ten minutes. Try again.")
    claims = Client(provider()).claims(
        request.GET["code"], back=_back(request), nonce=trip.nonce, verifier=trip.verifier
    )
    if trip.signing is not None:
        at = claims.get("auth_time")
        if not isinstance(at, int | float):
            raise Refused("Your company's sign-in service did not say when you signed in (auth_time). Tell an admin.")
        # The first test compares two lengths of time, each by one clock, so a recent sign-in cannot pass as skew.
        during_trip = float(claims["iat"]) - at <= time.time() - trip.started + _ROUNDING_SECONDS
        if not (during_trip and at >= trip.started - CLOCK_SLACK_SECONDS):
            raise Refused("Your company's sign-in service did not ask you to sign in again.")
    return claims
