"""From bytes in any usual encoding to UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from unglow.errors import UnglowError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEADER_BYTES = 1 << 16
_UNIT_SIGNS = set("°µ¹²³")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_FOREIGN = re.compile(r"[^\x00-\x7f]+")


def decode(data: bytes, encoding: str | None = None) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with line feeds or CR LF, and a notice if the encoding was assumed."""
    notices = []
    encoding = encoding or _marked_encoding(data)
    if encoding is not None:
        data = _decode_as(data, encoding).lstrip("\ufeff").encode(errors="replace")
    elif not data.isascii():
        # Often only a header is not ASCII, and the megabytes below it need no decoding.
        cut = data.find(b"\n", _HEADER_BYTES)
        cut = cut if cut > 0 and np.frombuffer(data, np.uint8)[cut:].max() < 128 else len(data)
        text, legacy = _decode_unmarked(data[:cut])
        data = b"".join([text.encode(), memoryview(data)[cut:]]) if legacy else data
        if legacy and not _UNIT_SIGNS.issuperset("".join(_FOREIGN.findall(text))):
            notices.append(f"The text was taken as {legacy}; set encoding if names look wrong.")
    if b"\r" in data and _has_bare_return(data):
        data = re.sub(rb"\r\r?\n|\r", b"\n", data)
    # DOS programs end a file with Ctrl-Z, and some instruments pad it with zeros.
    return data.rstrip(b"\x1a\x00"), notices


@lru_cache(maxsize=1)  # every text format asks in turn
def preview(head: bytes) -> str:
    """The start of a file as text, for telling its format; empty if it is not text."""
    text = head.decode(_marked_encoding(head) or "utf-8", errors="replace").rstrip("\x00")
    if len(_CONTROL.findall(text)) > len(text) // 100:
        return ""
    return text.replace("\r\n", "\n").replace("\r", "\n")


def lines_from(data: bytes, start: int, stop: int) -> Iterator[tuple[int, str]]:
    """Each line between two offsets, with its own offset."""
    while start < stop:
        end = data.find(b"\n", start, stop)
        end = stop if end < 0 else end
        yield start, data[start:end].decode(errors="replace").rstrip("\r")
        start = end + 1


def lines_back(data: bytes, start: int, stop: int) -> Iterator[tuple[int, str]]:
    """As `lines_from`, from the last line to the first."""
    while stop > start:
        begin = max(data.rfind(b"\n", start, stop - 1) + 1, start)
        yield begin, data[begin:stop].decode(errors="replace").rstrip("\r\n")
        stop = begin


def line_number(data: bytes, offset: int) -> int:
    """The line that holds an offset, counted from 1."""
    return data.count(b"\n", 0, offset) + 1


def _has_bare_return(data: bytes) -> bool:
    text, step = np.frombuffer(data, np.uint8), 1 << 18
    blocks = (text[start : start + step + 1] for start in range(0, text.size, step))
    return data.endswith(b"\r") or any(((b[:-1] == ord("\r")) & (b[1:] != ord("\n"))).any() for b in blocks)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside nearly every character.
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, other, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and other.count(0) < 0.05 * len(other):
            return encoding
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise UnglowError(
            f"there is no encoding {encoding!r}; try utf-8, utf-16, cp1252 or shift-jis"
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise UnglowError(
            f"line {line} is not valid {encoding}; the file is damaged or has another encoding"
        ) from None


def _decode_unmarked(data: bytes) -> tuple[str, str | None]:
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        pass
    try:
        japanese = data.decode("cp932")
    except UnicodeDecodeError:
        japanese = ""
    # Japanese words come in runs, where a misread accent or degree sign stands alone. Its
    # symbols and kana start with bytes that Western text hardly uses.
    runs = _FOREIGN.findall(japanese)
    if runs and (sum(map(len, runs)) > 1.5 * len(runs) or re.search(rb"[\x81-\x83]", data)):
        return japanese, "Shift-JIS"
    return data.decode("cp1252", errors="replace"), "Windows-1252"
