"""The one place where bytes become text."""

from __future__ import annotations

import codecs
import json
import os
import re
import unicodedata
from collections.abc import Collection

from trekid._base.errors import ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ALPHABETS = [f"cp{page}" for page in range(1250, 1258)]
_CODE_PAGES = [*_ALPHABETS, "cp932", "cp949", "cp950", "gb18030"]
_BINARY = {b"PK\x03\x04": "a zip or Excel file", b"\x1f\x8b": "a gzip file", b"\xd0\xcf\x11": "an Excel file"}


def detect_encoding(data: bytes, expected: Collection[str] = ()) -> tuple[str, bool]:
    """The encoding of a file, and whether it is certain. `expected` words help to guess a code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, True
    for mark, kind in _BINARY.items():
        if data.startswith(mark):
            raise ModelError(f"this is {kind}, not text; save or unpack it as plain text")
    head = data[:4096]
    if head.count(0) > len(head) // 8:
        return ("utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le"), True
    if data.isascii():
        return "utf-8", True
    text = data.decode("utf-8", errors="replace")
    invalid = text.count("\ufffd") - data.count("\ufffd".encode())
    # A stray byte in UTF-8 is damage, and no sign of a code page.
    if 3 * invalid <= len(text) - len(text.encode("ascii", errors="ignore")):
        return "utf-8", True
    if words := [word for word in expected if not word.isascii()]:
        for page in _CODE_PAGES:
            if all(word in data[:100_000].decode(page, errors="replace") for word in words):
                return page, True
    return _code_page(data), False


def _code_page(data: bytes) -> str:
    start = re.search(rb"[\x80-\xff]", data)
    sample = data[max(0, start.start() - 1000) :][:100_000] if start else data
    # Western text has lone accents among ASCII letters, and too few of them for statistics.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    import charset_normalizer

    # In the alphabets' code pages a word is capitals, then small letters. Double-byte text is not.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    is_alphabet = all(re.fullmatch(rb"[\xc0-\xdf]*[\xe0-\xff\xb8]*", run) for run in runs)
    pages = ["cp1251", "cp1253", "cp1255"] if is_alphabet else _CODE_PAGES
    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1251" if is_alphabet else "latin-1"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note for the user if its encoding had to be guessed."""
    encoding, certain = (encoding, True) if encoding else detect_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise ModelError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise ModelError(f"the text is not valid {encoding}; pass --encoding", line=line) from None
    note = f"The file is not UTF-8 and was read as {encoding}. If names look wrong, pass --encoding."
    return text, [] if certain else [note]


def tidy(text: str) -> str:
    """Text with plain line ends and spaces, composed accents and no invisible marks."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.isascii():
        return text
    if broken := re.search("[\ud800-\udfff]", text):
        raise ModelError("the text is not valid Unicode", line=text.count("\n", 0, broken.start()) + 1)
    text = re.sub("[\ufeff\u200b\u2060]", "", text)
    text = re.sub("[\u2028\u2029\x85]", "\n", re.sub("[\xa0\u2007\u202f\u3000]", " ", text))
    return unicodedata.normalize("NFC", text)


def printable(text: object) -> str:
    """The text with control characters spelt out, so that a terminal shows and never obeys it."""
    spelt = str(text)
    if spelt.isprintable():
        return spelt
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1].replace("\x7f", r"\u007f") for c in spelt)


def read_bytes(path: str | os.PathLike[str], most: int = -1) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(most)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
