"""Reading columns as they are stored, in one form on both databases.

The ORM would raise on a bad date, or turn it into a blank. Here anything unexpected comes through as it is.
"""

import datetime
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.db import connection

from lifetest.audit.tracked import plain

_KINDS = {
    **dict.fromkeys(("datetime", "timestamp with time zone"), "moment"),
    **dict.fromkeys(("bool", "boolean"), "flag"),
    **dict.fromkeys(("blob", "bytea"), "blob"),
    **dict.fromkeys(("json", "jsonb"), "json"),
    "date": "date",
}
# As ISO text whatever the server's DateStyle, and even for 'infinity', which the driver refuses.
_AS_TEXT = {"moment": "to_json(%s AT TIME ZONE 'UTC') #>> '{}'", "date": "to_json(%s) #>> '{}'", "json": "%s::text"}
BLOB_PIECE = 4 * 2**20


def column_kinds(table: str) -> dict[str, str]:
    """Return the table's columns in order, each as moment, date, flag, blob, json or other. Empty if it is gone."""
    if connection.vendor == "postgresql":
        sql = (
            "SELECT attname, format_type(atttypid, NULL) FROM pg_attribute "
            "WHERE attrelid = to_regclass(quote_ident(%s)) AND attnum > 0 AND NOT attisdropped ORDER BY attnum"
        )
    else:
        sql = "SELECT name, lower(type) FROM pragma_table_info(%s) ORDER BY cid"
    with connection.cursor() as cursor:
        cursor.execute(sql, [table])
        return {name: _KINDS.get(declared, "other") for name, declared in cursor.fetchall()}


def stored_rows(
    table: str, columns: Mapping[str, str], clause: str = "", values: Sequence[Any] = ()
) -> Iterator[Sequence[Any]]:
    """Stream rows with their values in the trail's form. `columns` gives kinds. Call it inside a transaction."""
    quote = connection.ops.quote_name
    readers: list[tuple[int, Callable[[Any], Any]]] = [
        (place, _READERS[kind]) for place, kind in enumerate(columns.values()) if kind in _READERS
    ]
    if connection.vendor == "postgresql":
        selected = [_AS_TEXT.get(kind, "%s") % quote(name) for name, kind in columns.items()]
        for place, (name, kind) in enumerate(columns.items()):
            if kind == "blob":
                selected[place] = "ctid::text"
                readers.append((place, partial(_blob_in_pieces, quote(table), quote(name))))
    else:  # a unary plus changes nothing, but hides the declared type from Django's converters
        selected = [f"+{quote(table)}.{quote(name)}" for name in columns]
    with connection.chunked_cursor() as cursor:
        with _any_text():
            cursor.execute(f"SELECT {', '.join(selected)} FROM {quote(table)} {clause}", list(values))
        while True:
            with _any_text():
                batch = cursor.fetchmany(1 if "blob" in columns.values() else 500)
            if not batch:
                return
            for row in batch:
                if readers:
                    row = list(row)
                    for place, read in readers:
                        if row[place] is not None:
                            row[place] = read(row[place])
                yield row


def _blob_in_pieces(table: str, column: str, row_address: str) -> bytes | None:
    """Fetched whole from PostgreSQL, a file would take six times its size in memory."""
    content = io.BytesIO()
    sql = f"SELECT substring({column} FROM %s FOR %s) FROM {table} WHERE ctid = %s::tid"
    with connection.cursor() as cursor:
        while True:
            (piece,) = cursor.execute(sql, [content.tell() + 1, BLOB_PIECE, row_address]).fetchone()
            if piece is None:
                return None
            if content.write(piece) < BLOB_PIECE:
                return content.getvalue()


def _moment(value: Any) -> Any:
    try:
        moment = datetime.datetime.fromisoformat(value)
        return plain(moment if moment.tzinfo else moment.replace(tzinfo=datetime.UTC))
    except (TypeError, ValueError, OverflowError):
        return value


def _flag(value: Any) -> Any:
    return bool(value) if value in (0, 1) else value


_READERS = {"moment": _moment, "flag": _flag}


def _text_or_bytes(data: bytes) -> str | bytes:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data


@contextmanager
def _any_text() -> Iterator[None]:
    """Let SQLite return text that is not UTF-8, as bytes."""
    if connection.vendor != "sqlite":
        yield
        return
    driver = connection.connection
    usual, driver.text_factory = driver.text_factory, _text_or_bytes
    try:
        yield
    finally:
        driver.text_factory = usual
