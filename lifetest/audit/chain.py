"""Whether the trail is one unbroken chain, and still guarded."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from django.db import connection

from lifetest.audit.guards import guard_sql
from lifetest.audit.models import TrailEntry
from lifetest.audit.stored import column_kinds, stored_rows
from lifetest.audit.trail import FIRST_PREVIOUS_HASH, HASHED, entry_hash
from lifetest.errors import Refused

TRAIL = TrailEntry._meta.db_table
_SHORTEST_HEAD = 16
_BEFORE_UPDATE_DELETE_TRUNCATE = 2 | 16 | 8 | 32  # pg_trigger.tgtype


def read_head(printed: str) -> str:
    """Return a hash, or the start of one, as typed or pasted from a report."""
    # A PDF may give "ff" as a ligature, and invisible marks where a line may break.
    letters = unicodedata.normalize("NFKC", printed).lower()
    digits = "".join(letter for letter in letters if not letter.isspace() and unicodedata.category(letter) != "Cf")
    if not re.fullmatch(f"[0-9a-f]{{{_SHORTEST_HEAD},64}}", digits):
        raise Refused(f"give the hash's 64 digits (0 to 9, a to f), or at least the first {_SHORTEST_HEAD}", "head")
    return digits


@dataclass
class Chain:
    """One walk along the trail. `witness` is a hash from outside, which must be some entry's."""

    witness: str = ""
    witnessed: str = ""  # which entry that is
    entries: int = 0
    head: str = FIRST_PREVIOUS_HASH

    def faults(self) -> Iterator[str]:
        kinds = column_kinds(TRAIL)
        columns = {name: kinds.get(name, "other") for name in (*HASHED, "hash")}
        last = 0
        for *values, stored_hash in stored_rows(TRAIL, columns, "ORDER BY id"):
            number = values[0]
            self.entries += 1
            if not isinstance(number, int) or number < 1:
                yield f"The trail has an entry numbered {number!r}; entries are numbered 1, 2, 3 and so on."
                continue
            if number == last + 2:
                yield f"Trail entry {last + 1} is missing."
            elif number != last + 1:
                yield f"Trail entries {last + 1} to {number - 1} are missing."
            elif values[-1] != self.head:
                yield f"Trail entry {number} does not follow from the one before: its previous hash is another."
            try:
                intact = entry_hash(values) == stored_hash
            except (TypeError, ValueError):
                intact = False
            if not intact:
                yield f"Trail entry {number} has been altered: its contents do not give its hash."
            elif self.witness and not self.witnessed and stored_hash.startswith(self.witness):
                self.witnessed = f"entry {number}, of {values[1][:10]} {values[1][11:19]} UTC"
            last, self.head = number, str(stored_hash)
        if self.witness and not self.witnessed:
            yield (
                f"No intact entry has the hash {self.witness}. If it was copied rightly, and is from this lab, "
                "the trail has been rewritten or cut short since it was printed."
            )


def guard_faults(table: str) -> Iterator[str]:
    """Check that a table's triggers are there, switched on, and say what they were made to say."""
    statements = guard_sql(table, connection.vendor)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT prosrc FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid WHERE tgrelid = to_regclass(%s) "
                "AND tgtype = %s AND tgenabled IN ('O', 'A') AND tgqual IS NULL AND tgattr::text = ''",
                [table, _BEFORE_UPDATE_DELETE_TRUNCATE],
            )
            guarded = any(f"$${body}$$" in statements[0] for (body,) in cursor.fetchall())
        else:
            cursor.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = %s", [table])
            guarded = set(statements) <= {sql for (sql,) in cursor.fetchall()}
    if not guarded:
        yield f"The triggers that keep {table} append-only are missing, switched off or altered."
