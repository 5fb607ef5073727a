"""The one place that reads files and decodes text."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata
from typing import TypeAlias

from faultwise import _limits
from faultwise._budget import check_clock, reserve
from faultwise._errors import InputError, Location, suggestion, warn

StrPath: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_UNWRITABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")  # neither XML nor YAML can hold these


def extension(path: StrPath) -> str:
    return os.path.splitext(path)[1].lower()


def read_bytes(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            too_large = size > _limits.FILE_BYTES
            reserve(0 if too_large else size)
            content = b"" if too_large else file.read(_limits.FILE_BYTES + 1)  # a pipe states no size
    except FileNotFoundError:
        raise InputError(f"there is no such file{_similar_file(path)}", Location(path)) from None
    except (OSError, ValueError) as error:
        if os.path.isdir(path):  # which Windows reports as a lack of permission
            raise InputError("this is a folder; name the files in it", Location(path)) from None
        raise InputError(f"the file cannot be read: {reason_of(error)}", Location(path)) from None
    if too_large or len(content) > _limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {_limits.FILE_BYTES:,} bytes", Location(path))
    return content


def _similar_file(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        return suggestion(name, os.listdir(folder or ".")[:10_000])
    except OSError:
        return ""


def reason_of(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or that the zero bytes of unmarked UTF-16 do."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(content: bytes, file: str, declared: str | None = None) -> str:
    """A file's text, with Unix line ends and composed accents."""
    encoding = marked_encoding(content) or declared
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content, file)
    except (UnicodeError, LookupError) as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        known = encoding or "UTF-8, UTF-16 or Windows-1252"
        raise InputError(f"this is not text in {known}; save the file as UTF-8", Location(file, line)) from None
    check_clock()
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is not a text file; check its extension, or save it as UTF-8", Location(file))
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _decode_unmarked(content: bytes, file: str) -> str:
    """UTF-8, Windows-1252, or the mix that comes of pasting one into the other."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        start = error.start
    escaped = content.decode("utf-8", "surrogateescape")
    is_mixed = re.search("[\xa0-\xff]", escaped) is not None  # such pairs of bytes hardly occur in Windows-1252
    if is_mixed:
        text = re.sub("[\udc80-\udcff]", lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252"), escaped)
    else:
        text = content.decode("cp1252")
    # Western words have an accent here and there. Longer runs, or signs within a word, are another code page.
    foreign = re.search(rb"[\x80-\x9f\xa1-\xff]{3}|[A-Za-z][\xa1-\xb1\xb8-\xbf]+[A-Za-z]", content)
    if is_mixed or foreign:
        place = Location(file, content.count(b"\n", 0, foreign.start() if foreign and not is_mixed else start) + 1)
        warn("this line is not UTF-8 and was read as Windows-1252, which may garble it; save the file as UTF-8", place)
    return text


def tidy(text: str) -> str:
    """A name, label or cell without the stray and invisible spaces that pasting brings along."""
    if not text.isprintable():
        text = _UNWRITABLE.sub("\ufffd", " ".join(_INVISIBLE.sub("", text).split()))
    return " ".join(unicodedata.normalize("NFC", text).split())
