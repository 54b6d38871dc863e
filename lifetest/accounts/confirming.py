"""Proving, at the moment of signing, that the person at the keyboard owns the account."""

from dataclasses import dataclass

from django.contrib.auth import authenticate
from django.http import HttpRequest

from lifetest.accounts.models import User
from lifetest.accounts.roles import Actor
from lifetest.errors import Refused


@dataclass(frozen=True)
class Signer:
    """Someone who has just proved who they are."""

    actor: Actor


def confirm_password(by: Actor, password: str, request: HttpRequest | None = None) -> Signer:
    """Check the password. With a request, a wrong one counts towards the same lock-out as a wrong sign-in.

    Call this outside `writing()`: hashing is slow, and a rollback would forget the wrong guess.
    """
    if request is None:
        user = User.objects.filter(username=by.username, is_active=True).first()
        right = user is not None and user.check_password(password)
    else:
        right = authenticate(request, username=by.username, password=password) is not None
    if not right:
        raise Refused("is not your password; nothing was signed", "password")
    return Signer(by)
