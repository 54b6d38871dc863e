"""Tells a file's kind from its content, since its name is often wrong."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from xml.parsers.expat import ExpatError

from lifetest.errors import Refused
from lifetest.importing.formats.decoding import decode
from lifetest.importing.formats.delimited import read_delimited
from lifetest.importing.formats.limits import Damaged, Tally
from lifetest.importing.formats.ods import read_ods
from lifetest.importing.formats.packed import CHUNK, Archive, locked
from lifetest.importing.formats.web_page import read_web_page
from lifetest.importing.formats.xlsx import read_xlsx
from lifetest.importing.formats.xml2003 import read_xml2003
from lifetest.importing.grid import Choices, Grid

# The container, or the first record of a workbook saved without one.
_XLS = (b"\xd0\xcf\x11\xe0", b"\x09\x08\x10\0", b"\x09\x08\x08\0", b"\x09\x04\x06\0", b"\x09\x02\x06\0")
_MARKUP = re.compile(r"\s*<(?:[?!]|(?:\w+:)?(?:html|head|body|meta|table|style|div|h\d|workbook|document)\b)", re.I)
_DECLARED = re.compile(rb"""\s*<[^\0]{0,2000}?(?:charset|encoding) *= *["']?([\w-]+)""", re.I)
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
    if content.startswith(_XLS):
        from lifetest.importing.formats.xls import read_xls

        with _refusing_damage(tally.name):
            return read_xls(content, tally)
    for start, kind in _OTHER_FILES.items():
        if content.startswith(start) and (start != b"ID;P" or b"\nC;" in content):
            raise _unreadable(tally.name, kind)
    declared = found[1].decode() if (found := _DECLARED.match(content[:4096])) else ""
    text, notes = decode(content, choices.get("encoding", ""), tally.name, declared)
    if _MARKUP.match(text):
        with _refusing_damage(tally.name):
            return _read_markup(text, tally, notes)
    if text.startswith("MIME-Version:"):
        raise _unreadable(tally.name, "a web archive or an e-mail")
    return [read_delimited(text, choices.get("separator", ""), tally, notes)]


def _read_archive(archive: Archive) -> list[Grid]:
    for part, kind in _OTHER_ARCHIVES.items():
        if part in archive:
            raise _unreadable(archive.tally.name, kind)
    if "_rels/.rels" in archive or "xl/workbook.xml" in archive:
        return read_xlsx(archive)
    if "content.xml" in archive:
        manifest = "META-INF/manifest.xml"
        if manifest in archive and b"encryption-data" in next(archive.chunks(manifest), b""):
            raise locked(archive.tally.name)
        if "mimetype" in archive and b"spreadsheet" not in next(archive.chunks("mimetype"), b"spreadsheet"):
            raise _unreadable(archive.tally.name, "an OpenDocument text or drawing")
        parts = [part for part in ("styles.xml", "content.xml") if part in archive]
        return read_ods(map(archive.chunks, parts), archive.tally)
    if "encrypted-package" in archive:
        raise locked(archive.tally.name)
    raise _unreadable(archive.tally.name, "a ZIP archive")


def _read_markup(text: str, tally: Tally, notes: tuple[str, ...]) -> list[Grid]:
    root = re.search(r"<(?:\w+:)?(\w+)", text[:65536])
    if root and root[1] in ("Workbook", "document"):
        body = re.sub(r"\A\s*(?:<\?xml [^>]*>)?", "", text).encode()  # the declared encoding no longer holds
        chunks = (body[at : at + CHUNK] for at in range(0, len(body), CHUNK))
        grids = read_xml2003(chunks, tally) if root[1] == "Workbook" else read_ods([chunks], tally)
        return [replace(grid, notes=notes) for grid in grids]
    if text.lstrip().startswith("<?xml") and not (root and root[1].lower() in ("html", "table")):
        raise _unreadable(tally.name, "an XML document")
    return [read_web_page(text, tally, notes)]


def _unreadable(name: str, kind: str) -> Refused:
    return Refused(f"{name} is {kind}, which Lifetest cannot read. Save the table as XLSX, ODS or CSV.")


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, *_BAD_VALUES) as error:
        advice = "Open it in a spreadsheet and save it again."
        raise Refused(f"{name} is a workbook that is damaged or was cut short. {advice}") from error
