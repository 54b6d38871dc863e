"""Telling a full disk, a busy database and an absent one apart, and saying so in the lab's words."""

import errno
from collections.abc import Iterator

from django.db import InterfaceError, OperationalError

DATABASE_DOWN = (OperationalError, InterfaceError)
RETRY_SECONDS = 5
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# PostgreSQL's words depend on the server's language, so its SQLSTATE is matched too.
_BUSY = ("sqlstate 55p03", "sqlstate 40p01", "is locked", "lock timeout")
_FULL = ("sqlstate 53100", "sqlstate 58030", "disk is full", "no space left", "disk i/o", "too large")
_DAMAGED = ("not a database", "malformed")


class Unconfirmed(OperationalError):
    """A commit was sent and no answer came, so the change may be stored or not."""


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error and those before it. A rollback that fails hides the error which called for it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def disk_is_full(error: BaseException) -> bool:
    """Say whether one of this process's own files, as against the database's, could not be written."""
    return any(
        isinstance(each, OSError) and (each.errno in _NO_ROOM or "No usable temporary directory" in str(each))
        for each in _chain(error)
    )


def is_outage(error: BaseException) -> bool:
    return isinstance(error, DATABASE_DOWN) or disk_is_full(error)


def commit_was_refused(error: BaseException) -> bool:
    """Say whether a failed commit has certainly stored nothing."""
    return any(
        getattr(each, "sqlite_errorname", "") in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_BUSY")
        or getattr(getattr(each, "diag", None), "severity_nonlocalized", "") == "ERROR"
        for each in _chain(error)
    )


def explain(error: BaseException, *, saving: bool = True) -> str:
    """Say what went wrong and what to do. Without `saving`, it was a read that failed."""
    if any(isinstance(each, Unconfirmed) for each in _chain(error)):
        return (
            "The database did not confirm the save, so it may or may not be stored. "
            "Send it again in a moment: it will not be stored twice."
        )
    text = " ".join(f"{each} sqlstate {getattr(each, 'sqlstate', '')}" for each in _chain(error)).lower()
    outcome = ", so nothing was saved" if saving else ""
    if any(words in text for words in _BUSY):
        return f"The database is busy with a long job{outcome}. Try again in a moment."
    if disk_is_full(error) or any(words in text for words in _FULL):
        return f"The server's disk is full or failing{outcome}. Free some space, then try again."
    if any(words in text for words in _DAMAGED):
        return "The database file is damaged. Restore a backup."
    return "The database cannot be reached just now. Try again in a moment."
