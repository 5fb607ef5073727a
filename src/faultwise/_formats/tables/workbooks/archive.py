"""The ZIP archive of XML parts that an XLSX or ODS workbook is."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Iterator

from lxml import etree

from faultwise import _limits
from faultwise._budget import check_clock, reserve, timed
from faultwise._errors import InputError, Location

_BYTES_IN_A_TREE = 10  # for each byte of XML
_PIECE = 1 << 22


class Parts(dict[str, bytes]):
    """The XML parts by name, in lower case."""

    def tree(self, name: str) -> etree._Element:
        """A part that is not there is empty."""
        content = self.get(name, b"<none/>")
        reserve(_BYTES_IN_A_TREE * len(content))
        return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True))

    def elements(self, name: str, *tags: str) -> Iterator[etree._Element]:
        """The elements of a large part as they end. Each is emptied when the next is asked for."""
        source = io.BytesIO(self[name])
        for _, element in timed(etree.iterparse(source, tag=tags, resolve_entities=False, remove_comments=True)):
            yield element
            element.clear()
            if (previous := element.getprevious()) is not None and previous.tag == element.tag:
                element.getparent().remove(previous)


def damaged(file: str, reason: object) -> InputError:
    remedy = "if it is an old .xls file or has a password, save it as plain XLSX"
    return InputError(f"this workbook cannot be read ({reason}); {remedy}", Location(file))


def unpack(file: str, content: bytes) -> Parts:
    parts = Parts()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [entry for entry in archive.infolist() if entry.filename.lower().endswith((".xml", ".rels"))]
            if (size := sum(entry.file_size for entry in entries)) <= _limits.FILE_BYTES:
                reserve(size, parts)
                parts.update((e.filename.lower().replace("\\", "/"), _unpacked(archive, e)) for e in entries)
                return parts
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        check_clock()
        raise damaged(file, error) from None
    raise InputError(f"the workbook unpacks to more than the limit of {_limits.FILE_BYTES:,} bytes", Location(file))


def _unpacked(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """`zipfile` reads no more of a part than the size that it states."""
    content = io.BytesIO()
    with archive.open(entry) as stream:
        while piece := stream.read(_PIECE):
            check_clock()
            content.write(piece)
    return content.getvalue()
