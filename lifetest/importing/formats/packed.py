"""Zipped XML, read as a stream and within limits."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from xml.parsers import expat

from lifetest.errors import Refused
from lifetest.importing.formats import limits
from lifetest.importing.formats.limits import Damaged, Tally

Attributes = dict[str, str]
CHUNK = 2**18
_MOST_PARTS = 20_000
_DEEPEST = 200
_MOST_NAMES = 10_000
_LONGEST_TAG = 2**22


def locked(name: str) -> Refused:
    return Refused(f"{name} is protected by a password. Save a copy without one, and import that.")


class Archive:
    def __init__(self, content: bytes, tally: Tally) -> None:
        if content.count(b"PK\x01\x02") > _MOST_PARTS:
            raise tally.over(f"{_MOST_PARTS:,} parts in a workbook")
        self.tally = tally
        self.zip = zipfile.ZipFile(io.BytesIO(content))
        self.parts = {part.filename.replace("\\", "/").lstrip("/").lower(): part for part in self.zip.infolist()}
        self.done, self.size = 0, self._measure()

    def _measure(self) -> int:
        """Unpack everything once without keeping it, since the sizes that an archive declares may be false."""
        most = limits.MOST_UNPACKED_MEGABYTES * 2**20
        too_big = self.tally.over(f"{limits.MOST_UNPACKED_MEGABYTES} MB unpacked")
        if sum(part.file_size for part in self.parts.values()) > most:
            raise too_big
        size = 0
        for part in self.parts.values():
            if part.flag_bits & 1:
                raise locked(self.tally.name)
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise Damaged
            before, part.file_size = size, 2 * most
            with self.zip.open(part) as stream:
                while chunk := stream.read(CHUNK):
                    if (size := size + len(chunk)) > most:
                        raise too_big
            part.file_size = size - before
        return size

    def __contains__(self, path: str) -> bool:
        return path.lower() in self.parts

    def skim(self, path: str) -> Iterator[bytes]:
        """A look ahead, which is not counted as progress."""
        with self.zip.open(self.parts[path.lower()]) as stream:
            yield from iter(lambda: stream.read(CHUNK), b"")

    def chunks(self, path: str) -> Iterator[bytes]:
        for chunk in self.skim(path):
            self.done += len(chunk)
            if self.done > self.size:  # one part, named as many sheets
                raise Damaged
            self.tally.progress(limits.STAGE, self.done, self.size)
            yield chunk


def parse(
    chunks: Iterable[bytes],
    tally: Tally,
    starts: Mapping[str, Callable[[Attributes], object]],
    ends: Mapping[str, Callable[[], object]] | None = None,
    texts: list[str] | None = None,
) -> None:
    """Call a function at each element that it names, without its prefix. Text goes to `texts`, for them to clear."""
    depth = 0
    opening, closing = starts.get, (ends or {}).get

    def start(name: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        if act := opening(name.rpartition(":")[2] if ":" in name else name):
            act(attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        if act := closing(name.rpartition(":")[2] if ":" in name else name):
            act()

    def entity(*_: object) -> None:
        raise Refused(f"{tally.name} declares XML entities, which no spreadsheet does. Save it again as XLSX.")

    def doctype(_name: str, _system: str | None, _public: str | None, has_declarations: int) -> None:
        if has_declarations:
            entity()

    names: dict[str, str] = {}
    parser = expat.ParserCreate(intern=names)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = start, end, doctype
    if texts is not None:
        parser.CharacterDataHandler = texts.append
    fed = 0
    for chunk in chunks:
        parser.Parse(chunk)
        fed += len(chunk)
        if depth > _DEEPEST or len(names) > _MOST_NAMES:
            raise Damaged
        if fed - parser.CurrentByteIndex > _LONGEST_TAG or (texts and sum(map(len, texts)) > _LONGEST_TAG):
            raise tally.too_long()
    parser.Parse(b"", True)


def unprefixed(attributes: Attributes) -> Attributes:
    """Where two attributes differ only in their prefix, the first is kept."""
    return {name.rpartition(":")[2]: value for name, value in reversed(attributes.items())}
