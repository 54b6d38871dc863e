"""Which fonts draw a PDF's text. Matplotlib's DejaVu Sans comes first, so that every machine prints the same page."""

import functools
import threading
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import typst
from matplotlib.ft2font import FT2Font, LoadFlags

_FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
_ONE_AT_A_TIME = threading.RLock()  # a FreeType face may not be shared between threads
_JOINERS = {"\u200b", "\u200c", "\u200d", *map(chr, range(0xFE00, 0xFE10))}


@dataclass(frozen=True)
class Choice:
    fonts: typst.Fonts
    families: tuple[str, ...]  # to try after DejaVu Sans
    missing: frozenset[str]


def choose(characters: Iterable[str], *, system: bool = True) -> Choice:
    """Find a font for each character. The machine's fonts are scanned once, and only if DejaVu Sans is not enough."""
    with _ONE_AT_A_TIME:
        wanted = set(characters) - _JOINERS - set("\n\t")
        # Controls show nothing, or reorder the text around them; a private character means something else in each font.
        unprintable = {each for each in wanted if unicodedata.category(each) in ("Cc", "Cs", "Co") or _reorders(each)}
        wanted = {each for each in wanted - unprintable if not all(f.get_char_index(ord(each)) for f in _own_faces())}
        families = []
        for family, path in _system_faces() if wanted and system else ():
            if found := _drawn_by(path, wanted):
                families.append(family)
                wanted -= found
            if not wanted:
                break
        return Choice(_scan(bool(families)), tuple(families), frozenset(wanted | unprintable))


@functools.lru_cache(maxsize=8192)
def width_em(character: str, bold: bool) -> float:
    """Return how wide a character is. One from another font is taken to be square."""
    with _ONE_AT_A_TIME:
        face = _own_faces()[bold]
        if not face.get_char_index(ord(character)):
            return 0.0 if unicodedata.category(character) in ("Mn", "Cf") else 1.0
        face.set_size(100, 72)
        return face.load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


def _reorders(character: str) -> bool:
    return unicodedata.bidirectional(character) in ("LRO", "RLO")


@functools.cache
def _own_faces() -> tuple[FT2Font, ...]:
    return tuple(FT2Font(str(_FOLDER / name)) for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"))


@functools.cache
def _scan(system: bool) -> typst.Fonts:
    return typst.Fonts(include_system_fonts=system, include_embedded_fonts=False, font_paths=[str(_FOLDER)])


@functools.cache
def _system_faces() -> tuple[tuple[str, str], ...]:
    """Return each family with the file of its plainest face, sans-serif first."""
    plainest: dict[str, str] = {}
    for font in sorted(_scan(True).fonts(), key=lambda font: (font.style != "normal", abs(font.weight - 400))):
        name = font.family.lower().replace(" ", "")
        # A last-resort font has a box for every character.
        if font.path and not font.index and Path(font.path).parent != _FOLDER and "lastresort" not in name:
            plainest.setdefault(font.family, font.path)
    return tuple(sorted(plainest.items(), key=lambda face: ("Sans" not in face[0], "Mono" in face[0], face[0])))


def _drawn_by(path: str, characters: set[str]) -> set[str]:
    try:
        face = FT2Font(path)
    except (OSError, RuntimeError):  # removed since the scan, or made of bitmaps
        return set()
    return {each for each in characters if face.get_char_index(ord(each))}
