"""FTAP as a format."""

from __future__ import annotations

from collections.abc import Callable

from faultwise._formats.format import Format, Reader
from faultwise._model.draft import Draft


def _reader(draft: Draft, _: Callable[[str], bytes]) -> Reader:
    from faultwise._formats.ftap.reader import FtapReader

    return FtapReader(draft)


FTAP = Format("FTAP", (".ftp",), reader=_reader, opening=r"\*\*CHAR\d")
