"""Galileo as a format."""

from __future__ import annotations

from collections.abc import Callable

from faultwise._formats.format import Format, Reader
from faultwise._model.draft import Draft
from faultwise._model.model import Model


def _reader(draft: Draft, _: Callable[[str], bytes]) -> Reader:
    from faultwise._formats.galileo.reader import GalileoReader

    return GalileoReader(draft)


def _write(model: Model) -> bytes:
    from faultwise._formats.galileo.writer import write_galileo

    return write_galileo(model)


GALILEO = Format(
    "Galileo", (".dft",), reader=_reader, write=_write, written_as=(".dft",), opening=r'toplevel\s+"?[^:\n]+;'
)
