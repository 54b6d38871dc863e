"""The base of Lifetest's commands."""

import io
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from django.core.management.base import BaseCommand, CommandParser

from lifetest.errors import Refused
from lifetest.operations import schema

_DRAFT = ".lifetest-partial"
_ABANDONED_SECONDS = 60


class PlainCommand(BaseCommand):
    requires_system_checks: Any = []  # they load every page, which a command has no use for
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color")
    }

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def note(self, message: str) -> None:
        """Write progress or a warning, which never goes among the results."""
        self.stderr.write(message, style_func=str)

    @contextmanager
    def results(self, output: Path | None, *, binary_kind: str = "") -> Iterator[IO[bytes]]:
        """Give the file named by --output, or standard output. A terminal is refused a `binary_kind` such as pdf."""
        if output:
            with whole_file(output) as file:
                yield file
        elif (stream := getattr(self.stdout, "buffer", None)) and not (binary_kind and self.stdout.isatty()):
            yield stream
        elif binary_kind:
            raise Refused(f"{binary_kind.upper()} cannot be shown in a terminal. Add --output FILE.{binary_kind}.")
        else:  # called from Python, with a text stream
            yield (held := io.BytesIO())
            self.stdout.write(held.getvalue().decode(), ending="")


class DatabaseCommand(PlainCommand):
    """A command that needs the database to be of this version."""

    def handle(self, *args: Any, **options: Any) -> None:
        schema.require_current()
        self.run(**options)

    def run(self, **options: Any) -> None:
        raise NotImplementedError


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """Write a file that appears under its name only once it is complete and on the disk."""
    if path.is_dir():
        raise Refused(f"{path} is a folder; name a file.")
    if path.exists() and not path.is_file():  # such as /dev/stdout
        with path.open("wb") as device:
            yield device
        return
    if not path.parent.is_dir():
        raise Refused(f"{path}: the folder {path.parent} does not exist.")
    _clear_abandoned_drafts(path.parent)
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=_DRAFT)
    try:
        with os.fdopen(handle, "w+b") as file:
            with suppress(OSError):  # a file system without locks
                _claim(handle)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    with suppress(OSError):  # the new name must outlast a power cut too; Windows cannot open a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _claim(handle: int) -> None:
    """Lock a draft until it is closed, or raise OSError. Windows needs no lock: it will not delete an open file."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _clear_abandoned_drafts(folder: Path) -> None:
    """Remove what killed commands left behind, which would otherwise fill the disk a backup at a time."""
    for draft in folder.glob(f".*{_DRAFT}"):
        with suppress(OSError):
            if draft.is_file() and time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                with draft.open("r+b") as file:
                    _claim(file.fileno())
                draft.unlink()
