"""Open-PSA as a format."""

from __future__ import annotations

from collections.abc import Callable

from faultwise._formats.format import Format, Reader
from faultwise._formats.text.units import OPEN_PSA_HOURS
from faultwise._model.draft import Draft
from faultwise._model.model import Model

_EXTENSIONS = (".xml", ".opsa")


def _reader(draft: Draft, read_file: Callable[[str], bytes]) -> Reader:
    from faultwise._formats.open_psa.reader import OpenPsaReader

    return OpenPsaReader(draft, read_file)


def _write(model: Model) -> bytes:
    from faultwise._formats.open_psa.writer import write_open_psa

    return write_open_psa(model)


OPEN_PSA = Format(
    "Open-PSA",
    _EXTENSIONS,
    reader=_reader,
    write=_write,
    written_as=_EXTENSIONS,
    opening="<(?!<)",
    hours=OPEN_PSA_HOURS,
)
