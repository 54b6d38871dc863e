"""Every change to accounts and to the lab's settings."""

import re
from typing import Any
from zoneinfo import available_timezones

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.utils.crypto import constant_time_compare, salted_hmac

from lifetest.accounts import tokens
from lifetest.accounts.models import Lab, User
from lifetest.accounts.names import name_key, text_faults
from lifetest.accounts.roles import Actor, Can, Door, Role, system_login
from lifetest.audit import trail
from lifetest.errors import Refused, refuse_if_any
from lifetest.transactions import writing


def command_actor(username: str = "") -> Actor:
    """Return who runs a command. Whoever can run one holds the database, so only `--user` can narrow the role."""
    login = system_login()
    if not username:
        return Actor(name_key(login), login, Role.ADMIN, Door.COMMAND)
    refuse_if_any(text_faults("--user", username, 150))
    account = User.objects.filter(username=name_key(username)).first()
    if account and not account.is_active:
        raise Refused(f"the account {account.username} is disabled", "--user")
    role = account.role if account else Role.ADMIN
    return Actor(name_key(username), f"{login} for {account or username}", role, Door.COMMAND)


def needs_setup() -> bool:
    return not User.objects.exists()


def setup_token() -> str:
    """Return the secret of the first-run link, which works until an account exists."""
    return salted_hmac("lifetest.setup", "first admin", algorithm="sha256").hexdigest()[:40]


def setup_allowed(token: str) -> bool:
    return constant_time_compare(token, setup_token()) and needs_setup()


@writing()
def set_up(token: str, *, lab_name: str, time_zone: str, username: str, password: str, full_name: str = "") -> User:
    if not setup_allowed(token):
        raise Refused("This set-up link has been used, or is not the one that the server printed.")
    by = User(username=name_key(username), full_name=full_name, role=Role.ADMIN).actor()
    admin = add_user(username, password, role=Role.ADMIN, full_name=full_name, by=by)
    change_lab({"name": lab_name, "time_zone": time_zone}, by=by)
    return admin


@writing()
def add_user(username: str, password: str | None, *, role: str, full_name: str = "", by: Actor) -> User:
    by.require(Can.MANAGE, "add people")
    user = User(username=name_key(username), full_name=full_name, role=role)
    if not re.fullmatch(r"[\w.@+-]+", user.username):
        raise Refused("use letters, digits and . @ + - _ only", "username")
    if User.objects.filter(username=user.username).exists():
        raise Refused(f"there is already an account named {user.username}", "username")
    _set_password(user, password)
    trail.save(user, {}, action="add account", by=by)
    return user


@writing()
def change_user(user_id: int, changes: dict[str, Any], *, reason: str, by: Actor, seen: int | None = None) -> User:
    """Change any of `full_name`, `role`, `is_active` and `password`."""
    by.require(Can.MANAGE, "change accounts")
    user = User.objects.get(pk=user_id)
    trail.require_unchanged(user, seen)
    trail.require_reason(reason)
    before = user.trail_values()
    user.assign(changes, allowed={"full_name", "role", "is_active"}, ignored={"password"})
    if changes.get("password"):
        _set_password(user, changes["password"])
    other_admins = User.objects.filter(role=Role.ADMIN, is_active=True).exclude(pk=user.pk)
    if before["role"] == Role.ADMIN and not user.actor().can(Can.MANAGE) and not other_admins.exists():
        raise Refused("This is the only admin. Make someone else an admin first.")
    trail.save(user, before, action="change account", reason=reason, by=by)
    if not user.is_active:  # so that enabling the account again wakes no forgotten script
        for token in tokens.in_use().filter(owner=user):
            tokens.revoke_token(token.pk, reason="The account was disabled.", by=by)
    return user


@writing()
def change_own_password(old_password: str, password: str, *, by: Actor) -> User:
    user = User.objects.get(username=by.username)
    if not user.check_password(old_password):
        raise Refused("that is not your current password", "old_password")
    before = user.trail_values()
    _set_password(user, password)
    trail.save(user, before, action="change password", by=by)
    return user


@writing()
def rehash_password(user: User, password: str) -> None:
    """Store the same password under Django's current, stronger hash."""
    stored = User.objects.get(pk=user.pk)
    if stored.password == user.password:
        before = stored.trail_values()
        stored.set_password(password)
        trail.save(stored, before, action="strengthen password hash", by=user.actor())
        user.password = stored.password


@writing()
def change_lab(changes: dict[str, Any], *, reason: str = "", by: Actor, seen: int | None = None) -> Lab:
    by.require(Can.MANAGE, "change the lab's settings")
    lab = Lab.current()
    trail.require_unchanged(lab, seen)
    before = {} if lab._state.adding else lab.trail_values()
    lab.assign(changes, allowed={"name", "address", "time_zone", "paper", "independent_approval"})
    if lab.time_zone not in available_timezones():
        raise Refused("not a time zone; choose one like Europe/Berlin", "time_zone")
    if before.get("independent_approval", True) and not lab.independent_approval:
        trail.require_reason(reason)
    trail.save(lab, before, action="change settings", reason=reason, by=by)
    return lab


def _set_password(user: User, password: str | None) -> None:
    if password is not None:
        try:
            validate_password(password, user)
        except ValidationError as error:
            raise Refused(" ".join(error.messages), "password") from None
    user.set_password(password)
