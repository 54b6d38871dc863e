"""SQLAlchemy on Django's own connection, so that both see, and commit, the same transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import sqlalchemy as sa
from django.db import connection


class _Borrowed:
    """Stands for whichever connection Django holds in the calling thread.

    It hands out Django's cursors, so queries are counted and errors raised as Django's own. Ending the transaction is
    left to Django, and SQLAlchemy's on-connect set-up is dropped: it would pile up on Django's connection.
    """

    def cursor(self) -> Any:
        return connection.cursor()

    def _leave_to_django(self, *args: Any, **kwargs: Any) -> None:
        pass

    commit = rollback = close = create_function = add_notice_handler = _leave_to_django

    def __getattr__(self, name: str) -> Any:
        connection.ensure_connection()
        return getattr(connection.connection, name)


@cache
def _engine(vendor: str) -> sa.Engine:
    pool: dict[str, Any] = {"creator": _Borrowed, "poolclass": sa.QueuePool, "pool_size": 0}
    if vendor == "postgresql":
        return sa.create_engine("postgresql+psycopg://", use_native_hstore=False, **pool)
    return sa.create_engine("sqlite://", paramstyle="format", **pool)


@contextmanager
def borrowed() -> Iterator[sa.Connection]:
    with _engine(connection.vendor).connect() as link:
        yield link


def fetch(query: Any) -> list[Any]:
    with borrowed() as link:
        return list(link.execute(query).all())


def by_code_point(text: Any) -> Any:
    """Sort text alike on both databases, whatever the server's locale."""
    return text.collate("C") if connection.vendor == "postgresql" else text


def without_compiling() -> None:
    """For this transaction, stop PostgreSQL compiling queries: on a report's, that takes longer than running them."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL jit = off")
