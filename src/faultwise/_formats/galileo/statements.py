"""Splits a Galileo file into statements, and each into its words."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._errors import InputError, Location

_BARE = r'(?:[^\s;"/=]|/(?![/*]))++'
_TOKEN = re.compile(
    rf'(?P<space>\s+|//[^\n]*|/\*.*?\*/)|"(?P<name>[^"\n]*)"|(?P<end>;)'
    rf"|(?P<word>(?i:pand|por)<=|{_BARE}(?:[ \t]*=[ \t]*(?:{_BARE})?)?)|(?P<stray>.)",
    re.DOTALL,
)
_STRAYS = {'"': "this quote is not closed on its line", "/": "this comment is never closed", "=": "this '=' has no key"}


class Word(NamedTuple):
    """`key=value` is one word."""

    text: str
    is_quoted: bool


class Statement(NamedTuple):
    words: list[Word]
    location: Location


def statements_in(text: str, file: str) -> Iterator[Statement]:
    words: list[Word] = []
    line = first = 1
    for match in timed(_TOKEN.finditer(text)):
        first = first if words else line
        if match["stray"]:
            raise InputError(_STRAYS[match["stray"]], Location(file, line))
        if match["name"] is not None:
            if not match["name"].strip() or not match["name"].isprintable():
                raise InputError("a name must not be empty, or hold a control character", Location(file, line))
            words.append(Word(match["name"], True))
        elif match["word"]:
            if not (word := re.sub("[ \t]", "", match["word"])).isprintable():
                raise InputError("a word must not hold a control character", Location(file, line))
            words.append(Word(word, False))
        elif match["end"] and words:
            yield Statement(words, Location(file, first))
            words = []
        line += match[0].count("\n")
    if words:
        raise InputError("this statement does not end in ';'", Location(file, first))
