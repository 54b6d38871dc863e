"""Whether replaying the trail gives the records as they are stored.

All of a row's changes are filed under one subject, such as its lot. So the trail is replayed a few subjects at a time,
and only the ids of the rows outlive that.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from lifetest.audit.chain import TRAIL
from lifetest.audit.history import tracked_models
from lifetest.audit.stored import column_kinds, stored_rows
from lifetest.audit.tracked import Tracked, plain
from lifetest.audit.trail import Row

ROWS_AT_ONCE = 5000
_IDS_IN_A_QUERY = 900
_LONGEST_VALUE = 200


@dataclass(slots=True)
class _Replayed:
    values: Row
    label: str  # of its subject, as the trail last named it


def _shown(value: Any) -> str:
    text = "NULL" if value is None else repr(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


class _Table:
    """One tracked table, with the rows replayed so far that have not yet been compared."""

    def __init__(self, model: type[Tracked]) -> None:
        self.model = model
        self.name = model._meta.db_table
        tracked = model.trail_columns()
        fields = [field for field in model._meta.concrete_fields if field.attname in tracked]
        # An entry older than a column says nothing of it: the migration filled in the default.
        self.defaults = {field.attname: plain(field.get_default()) for field in fields}
        kinds = column_kinds(self.name)
        self.columns = {name: kinds.get(name, "other") for name in ("id", *(str(field.column) for field in fields))}
        self.lacking = [name for name in self.columns if name not in kinds]
        self.has_secrets = any("trail_form" in vars(base) for base in model.__mro__ if base is not Tracked)
        self.pending: dict[int, _Replayed] = {}
        self.known: set[int] = set()

    def place(self, row_id: Any, label: str) -> str:
        return f"{self.name}, id {_shown(row_id)}" + (f" ({label})" if label else "")

    def apply(self, number: int, label: str, row_id: int, before: Row | None, after: Row) -> Iterator[str]:
        row = self.pending.get(row_id)
        if before is None:
            if row_id in self.known:
                yield f"{self.place(row_id, label)}: entry {number} adds it, but an earlier entry already had."
            self.known.add(row_id)
            self.pending[row_id] = _Replayed(self.defaults | after, label)
        elif row is None:
            yield f"{self.place(row_id, label)}: entry {number} changes it, but no entry had added it there."
        else:
            for column, found in before.items():
                if column in self.defaults and found != row.values[column]:
                    yield (
                        f"{self.place(row_id, label)}, {column}: the trail had {_shown(row.values[column])}, "
                        f"but entry {number} found {_shown(found)} stored."
                    )
            row.values.update(after)
            row.label = label

    def stored(self, ids: Sequence[Any]) -> Iterator[tuple[Any, Row]]:
        for start in range(0, len(ids), _IDS_IN_A_QUERY):
            some = ids[start : start + _IDS_IN_A_QUERY]
            for row_id, *row in stored_rows(
                self.name, self.columns, f"WHERE id IN (%s{', %s' * (len(some) - 1)})", some
            ):
                values = dict(zip(self.defaults, row, strict=True))
                if self.has_secrets:
                    with suppress(AttributeError, TypeError, ValueError):  # a value of the wrong type differs as it is
                        values = self.model.trail_form(values)
                yield row_id, values

    def compare(self) -> Iterator[str]:
        pending, self.pending = self.pending, {}
        for row_id, values in self.stored(list(pending)):
            row = pending.pop(row_id, None)
            if row is None:
                yield f"{self.place(row_id, '')}: is stored twice."
            elif values != row.values:
                for column, value in values.items():
                    if value != (expected := row.values.get(column)):
                        yield (
                            f"{self.place(row_id, row.label)}, {column}: "
                            f"the trail has {_shown(expected)}, but {_shown(value)} is stored."
                        )
        for row_id, row in pending.items():
            yield f"{self.place(row_id, row.label)}: removed. The trail has {_listed(row.values)}."

    def strays(self) -> Iterator[str]:
        for (row_id,) in stored_rows(self.name, {"id": "other"}, "ORDER BY id"):
            if row_id not in self.known:
                values = dict(self.stored([row_id])).get(row_id, {})
                yield f"{self.place(row_id, self._owner(row_id))}: added with no trail entry. It has {_listed(values)}."

    def _owner(self, row_id: Any) -> str:
        """Return the trail's name for the record that a stray row claims to belong to."""
        if self.model.filed_under and isinstance(row_id, int):
            subject_type, path = self.model.filed_under
            with suppress(ValueError):
                owner = self.model._base_manager.filter(pk=row_id).values_list(path, flat=True).first()
                clause = "WHERE subject_type = %s AND subject_id = %s ORDER BY id DESC LIMIT 1"
                return "".join(
                    str(row[0]) for row in stored_rows(TRAIL, {"label": "other"}, clause, [subject_type, owner])
                )
        return ""


def _listed(values: Row) -> str:
    return ", ".join(f"{column} {_shown(value)}" for column, value in values.items() if value not in (None, ""))


def _changes(text: Any) -> list[tuple[str, int, Row | None, Row]] | None:
    """Return an entry's rows, or None if they are not in the trail's format."""
    try:
        rows = [(row["table"], row["id"], row["before"], row["after"]) for row in json.loads(text)]
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    for table, row_id, before, after in rows:
        if not (isinstance(table, str) and isinstance(row_id, int) and abs(row_id) < 2**63):
            return None
        if not (isinstance(after, dict) and (before is None or isinstance(before, dict))):
            return None
    return rows


class Replay:
    records = 0

    def faults(self) -> Iterator[str]:
        tables = {}
        for name, model in tracked_models().items():
            table = _Table(model)
            if "id" in table.lacking:
                yield f"The table {table.name} is missing."
            elif table.lacking:
                yield f"The table {table.name} has lost its column {', '.join(table.lacking)}, and was not compared."
            else:
                tables[name] = table
        columns = dict.fromkeys(("subject_type", "subject_id", "id", "label", "changes"), "other")
        entries = stored_rows(TRAIL, columns, "ORDER BY subject_type, subject_id, id")
        waiting = 0
        for _, of_one_subject in groupby(entries, lambda entry: entry[:2]):
            for *_, number, label, text in of_one_subject:
                changes = _changes(text)
                if changes is None:
                    yield f"Trail entry {number} ({label}) cannot be replayed: its changes are unreadable."
                for name, row_id, before, after in changes or ():
                    if name in tables:  # the archive checks its own
                        waiting += 1
                        yield from tables[name].apply(number, label, row_id, before, after)
            if waiting >= ROWS_AT_ONCE:
                waiting = 0
                for table in tables.values():
                    yield from table.compare()
        for table in tables.values():
            yield from table.compare()
            yield from table.strays()
            self.records += len(table.known)
