"""The ZIP archive of XML parts that an XLSX or ODS workbook is."""

from __future__ import annotations

import io
import zipfile
import zlib

from lxml import etree

from faultwise import _limits
from faultwise._errors import InputError, Location


def damaged(file: str, reason: object) -> InputError:
    remedy = "if it is an old .xls file or has a password, save it as plain XLSX"
    return InputError(f"this workbook cannot be read ({reason}); {remedy}", Location(file))


def unpack(file: str, content: bytes) -> dict[str, bytes]:
    """The XML parts by name. `zipfile` reads no more of a part than the size that it states."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [part for part in archive.infolist() if part.filename.lower().endswith((".xml", ".rels"))]
            if sum(part.file_size for part in parts) <= _limits.FILE_BYTES:
                return {part.filename: archive.open(part).read(part.file_size + 1) for part in parts}
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise damaged(file, error) from None
    raise InputError(f"the workbook unpacks to more than the limit of {_limits.FILE_BYTES:,} bytes", Location(file))


def pack(parts: dict[str, bytes]) -> io.BytesIO:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    buffer.seek(0)
    return buffer


def parse_part(content: bytes) -> etree._Element:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True))
