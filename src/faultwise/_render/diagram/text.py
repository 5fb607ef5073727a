"""Measuring and wrapping text without a font file."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

_NARROW, _BROAD = frozenset("fijlrtI.,:;'|!()[]/- "), frozenset("mwMW@%")
_BOLD = 1.09
_PIECES = re.compile(r"(?:[^ _/-]|-(?=\d))*(?:[ _/]|-(?!\d))*")  # a number is not broken at its minus


@cache
def _ems(character: str) -> float:
    """An upper estimate for Arial and its likes, since a line that is too short does no harm."""
    if character.isascii():
        return 0.34 if character in _NARROW else 1.02 if character in _BROAD else 0.78 if character.isupper() else 0.57
    category = unicodedata.category(character)
    if category in ("Mn", "Me", "Cf"):
        return 0
    if category == "Ll":
        return 0.85
    return 1.3 if category == "So" else 1.05


def width_of(text: str, size: float, *, bold: bool = False) -> float:
    return sum(map(_ems, text)) * size * (_BOLD if bold else 1)


@lru_cache(4096)
def wrapped(text: str, width: float, size: float, *, bold: bool = False) -> Sequence[str]:
    """Lines that hold the whole text. They break after spaces and joiners, and within a word only if they must."""
    room = width / size / (_BOLD if bold else 1)
    if width_of(text, 1) <= room:
        return [text.rstrip()] if text.strip() else []
    lines, line, used = [], "", 0.0
    for piece in _PIECES.findall(text):
        for part in [piece] if width_of(piece.rstrip(), 1) <= room else piece:
            if line and part.strip() and used + width_of(part.rstrip(), 1) > room:
                lines.append(line.rstrip())
                line, used = "", 0.0
            line += part
            used += width_of(part, 1)
    return [*lines, line.rstrip()] if line.strip() else lines
