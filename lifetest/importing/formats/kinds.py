"""Tells a file's kind from its content, since its name is often wrong."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers.expat import ExpatError

from lifetest.errors import Refused
from lifetest.importing.formats.decoding import decode
from lifetest.importing.formats.delimited import read_delimited
from lifetest.importing.formats.limits import Damaged, Tally
from lifetest.importing.formats.packed import Archive
from lifetest.importing.formats.xlsx import read_xlsx
from lifetest.importing.grid import Choices, Grid

_OTHER_FILES = {
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a word processor's document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF89a": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"7z\xbc\xaf": "a compressed archive",
    b"Rar!\x1a": "a compressed archive",
    b"SQLite format 3": "a database",
    b"ID;P": "a SYLK file",
}
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary workbook (XLSB)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a presentation",
    "index/document.iwa": "an Apple Numbers or Pages document",
}
# What a wrong number, a missing part or a broken archive raises on the way.
_DAMAGE = (Damaged, ExpatError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)
_BAD_VALUES = (ValueError, LookupError, OverflowError)


def read_any(content: bytes, choices: Choices, tally: Tally) -> list[Grid]:
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with _refusing_damage(tally.name):
            return _read_archive(Archive(content, tally))
    for start, kind in _OTHER_FILES.items():
        if content.startswith(start) and (start != b"ID;P" or b"\nC;" in content):
            raise _unreadable(tally.name, kind)
    text, notes = decode(content, choices.get("encoding", ""), tally.name)
    return [read_delimited(text, choices.get("separator", ""), tally, notes)]


def _read_archive(archive: Archive) -> list[Grid]:
    for part, kind in _OTHER_ARCHIVES.items():
        if part in archive:
            raise _unreadable(archive.tally.name, kind)
    if "_rels/.rels" in archive or "xl/workbook.xml" in archive:
        return read_xlsx(archive)
    raise _unreadable(archive.tally.name, "a ZIP archive")


def _unreadable(name: str, kind: str) -> Refused:
    return Refused(f"{name} is {kind}, which Lifetest cannot read. Save the table as XLSX, ODS or CSV.")


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, *_BAD_VALUES) as error:
        advice = "Open it in a spreadsheet and save it again."
        raise Refused(f"{name} is a workbook that is damaged or was cut short. {advice}") from error
