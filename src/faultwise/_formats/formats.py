"""The table of formats."""

from __future__ import annotations

import os
import re
from collections.abc import Callable

from faultwise._errors import InputError, Location
from faultwise._formats.files import StrPath, extension, marked_encoding
from faultwise._formats.format import Format
from faultwise._formats.ftap.format import FTAP
from faultwise._formats.galileo.format import GALILEO
from faultwise._formats.native.format import YAML
from faultwise._formats.open_psa.format import OPEN_PSA
from faultwise._formats.saphire.format import SAPHIRE
from faultwise._formats.tables.format import TABLES
from faultwise._model.model import Model

FORMATS = (YAML, OPEN_PSA, TABLES, SAPHIRE, FTAP, GALILEO)


def format_to_read(path: str, content: bytes) -> Format:
    """By the extension, or else by how the file opens. What is nothing else is YAML, of which JSON is a part."""
    start = content[:400].decode(marked_encoding(content) or "latin-1", "ignore").lstrip()
    named = [each for each in FORMATS if extension(path) in each.extensions]
    opened = [each for each in FORMATS if each.opening and re.match(each.opening, start)]
    return [*named, *opened, YAML][0]


def writer_of(path: StrPath) -> Callable[[Model], bytes]:
    for each in FORMATS:
        if each.write and extension(path) in each.written_as:
            return each.write
    choices = ", ".join(f"{' or '.join(each.written_as)} for {each.title}" for each in FORMATS if each.write)
    raise InputError(f"the extension decides the format; use {choices}", Location(os.fspath(path)))
