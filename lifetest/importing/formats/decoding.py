"""A text file's bytes to text."""

import codecs
import re
from contextlib import suppress

from lifetest.errors import Refused
from lifetest.importing.formats.code_pages import CODE_PAGES, readings
from lifetest.importing.remarks import Unsettled

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16 big-endian",
    "utf-32-le": "UTF-32",
    "utf-32-be": "UTF-32 big-endian",
} | {codec: page.label for codec, page in CODE_PAGES.items()}
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")  # UTF-32's mark begins with UTF-16's
# What Windows really writes when it names these.
_WIDER = {"iso8859-1": "cp1252", "shift_jis": "cp932", "gb2312": "gb18030", "big5": "cp950", "euc_kr": "cp949"}
_PADDING = b"\0\x1a"
_CONTROLS = re.compile("[\0-\x08\x0e-\x1b]")
_LIKELY_UTF8 = re.compile("[\xa0-\xff\u0410-\u044f\u2010-\ud7a3]")
# Phonetic and Syriac letters, which a word or two of GBK may spell by chance in UTF-8.
_UNLIKELY_UTF8 = re.compile("[\u01c0-\u01ff\u0220-\u02b8\u0700-\u07ff]")
_SAVE_AS = "Save it as XLSX or as “CSV UTF-8”."


def decode(content: bytes, chosen: str, name: str, declared: str = "") -> tuple[str, tuple[str, ...]]:
    """Return the text, and a note if its encoding had to be inferred. Markup may have `declared` one."""
    marked = next((codec for codec in (*_WIDE, "utf-8") if content.startswith("\ufeff".encode(codec))), "")
    if chosen:
        codec = _codec(chosen)
        codec = _WIDER.get(codec, codec)
        if codec in ("utf-16", "utf-32"):
            found = marked or _wide(content)
            codec = found if found.startswith(codec) else f"{codec}-le"
        if marked and codec != marked:
            raise Refused(f"{name} is marked as {ENCODINGS[marked]}, so it cannot be read as {chosen}.")
        return _decode(content, codec, name), ()
    if marked:
        return _decode(content, marked, name), ()
    if wide := _wide(content):
        text = _decode(content, wide, name)
        return text, (_note(wide, text),)
    content = content.rstrip(_PADDING)
    if _is_utf8(content):
        text = _decode(content, "utf-8", name)
        if not text.isascii() and _UNLIKELY_UTF8.search(text[:65536]) and max(text) < "\u0800":
            with suppress(UnicodeDecodeError):
                raise _which(name, {"gb18030": content.decode("gb2312")[:65536], "utf-8": text[:65536]})
        return text, ()
    _require_text(content[:4096].decode("latin-1"), name)
    if declared and not declared.lower().startswith("utf"):
        with suppress(Refused):  # a wrong declaration is no worse than none
            codec = _codec(declared)
            return _decode(content, _WIDER.get(codec, codec), name), ()
    ranked = readings(content)
    if not ranked:
        raise Refused(f"{name} is not in a text encoding that Lifetest knows. {_SAVE_AS}")
    if len(ranked) > 1 and ranked[1].bits - ranked[0].bits < ranked[0].doubt:
        close = [reading for reading in ranked[:6] if reading.bits - ranked[0].bits < max(20, ranked[0].doubt)]
        raise _which(name, {reading.codec: reading.text for reading in close})
    return _decode(content, ranked[0].codec, name), (_note(ranked[0].codec, ranked[0].text),)


def _which(name: str, texts: dict[str, str]) -> Unsettled:
    alike = set.intersection(*(set(text.split()) for text in texts.values()))  # show first the words that differ
    options = [(codec, f"{_sample(text, alike)} — {ENCODINGS[codec]}") for codec, text in texts.items()]
    return Unsettled("encoding", f"{name} does not say which encoding it is in. Which reading is right?", options)


def _codec(chosen: str) -> str:
    try:
        codec = codecs.lookup(chosen).name.removesuffix("-sig")
    except (LookupError, ValueError):
        codec = ""
    if not codec.startswith(
        ("utf-8", "utf-16", "utf-32", "cp", "iso8859", "mac-", "koi8", "euc", "gb", "big5", "shift", "ascii")
    ):
        raise Refused(f"“{chosen}” is not an encoding that Lifetest knows. Choose one of: {', '.join(ENCODINGS)}.")
    return codec


def _wide(content: bytes) -> str:
    """Recognise UTF-16 and UTF-32 without a mark, by the zero bytes in their digits and separators."""
    sample = content[:4096]
    if b"\0" not in sample.rstrip(_PADDING):
        return ""
    texts = {codec: sample.decode(codec, "replace").rstrip("\0") for codec in _WIDE}
    shares = {codec: len(re.findall("[ -~\t\r\n]", text)) / max(len(text), 1) for codec, text in texts.items()}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] > 0.15 else ""


def _is_utf8(content: bytes) -> bool:
    """Damaged UTF-8 counts, so that it is refused at the damage and not garbled as a code page."""
    try:
        content.decode()
    except UnicodeDecodeError as error:
        tail = content[error.start :]
        if error.reason == "unexpected end of data" and (len(tail) > 1 or tail in b"\xc2\xc3"):
            return True
        sample = b"".join(re.findall(rb"[\x80-\xff]+.?", content[: 2**20])).decode(errors="replace")
        return len(_LIKELY_UTF8.findall(sample)) >= max(sample.count("\ufffd"), 1)
    return True


def _decode(content: bytes, codec: str, name: str) -> str:
    decoder = codecs.getincrementaldecoder(codec)()
    try:
        text = decoder.decode(content if codec in _WIDE else content.rstrip(_PADDING))
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(codec, "replace")
        _require_text(before[:4096], name)
        line = 1 + before.count("\n") + before.count("\r") - before.count("\r\n")
        raise Refused(
            f"Line {line} of {name} is not {ENCODINGS.get(codec, codec)} text: the file is damaged, "
            f"or all or part of it is in another encoding. {_SAVE_AS}"
        ) from None
    rest = decoder.getstate()[0]
    if rest and (rest.strip(_PADDING) or not (rest[0] == 0x1A or text.endswith(("\n", "\r", "\0", "\x1a")))):
        raise Refused(f"{name} ends in the middle of a character, so it was cut short. Save or copy it again.")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")  # files that were joined keep their marks
    _require_text(text[:4096], name)
    if (at := text.find("\0")) >= 0:
        line = 1 + max(text.count("\n", 0, at), text.count("\r", 0, at))
        raise Refused(f"Line {line} of {name} holds a NUL character, so the file is damaged. Save or copy it again.")
    return text


def _require_text(start: str, name: str) -> None:
    if len(_CONTROLS.findall(start)) > 2 + len(start) // 50:
        raise Refused(f"{name} is neither text nor a workbook that Lifetest can read. {_SAVE_AS}")


def _note(codec: str, text: str) -> str:
    sample = _sample(text[:65536], set())
    return f"The encoding was inferred to be {ENCODINGS[codec]}" + (f", which gives: {sample}" if sample else ".")


def _sample(text: str, last: set[str]) -> str:
    words = dict.fromkeys(word for word in re.split(r'[,;"\t\r\n ]+', text) if not word.isascii())
    return ", ".join(f"“{_around(word)}”" for word in sorted(words, key=last.__contains__)[:4])


def _around(word: str) -> str:
    start = max(next(at for at, letter in enumerate(word) if not letter.isascii()) - 15, 0)
    return word[start : start + 30]
